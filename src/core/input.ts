import { Rc522Error } from './errors';

/** Whether a setting was left out. The editor saves an empty field as "". */
export function isBlank(value: unknown): boolean {
  return value === undefined || value === null || (typeof value === 'string' && value.trim() === '');
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Uint8Array);
}

/** A whole number, given as a number or as decimal or 0x text; undefined if blank. */
export function toInteger(value: unknown, what: string, min: number, max: number): number | undefined {
  if (isBlank(value)) return undefined;
  const number = typeof value === 'string' ? Number(value) : value;
  if (typeof number === 'number' && Number.isInteger(number) && number >= min && number <= max) return number;
  throw new Rc522Error('BAD_INPUT', `${what} must be a whole number from ${min} to ${max}.`);
}

/** One of a fixed set of words, in any case; undefined if blank. */
export function toChoice<T extends string>(value: unknown, what: string, choices: readonly T[]): T | undefined {
  if (isBlank(value)) return undefined;
  const word = typeof value === 'string' ? value.trim().toLowerCase() : undefined;
  const choice = choices.find((candidate) => candidate.toLowerCase() === word);
  if (choice !== undefined) return choice;
  throw new Rc522Error('BAD_INPUT', `${what} must be one of: ${choices.join(', ')}.`);
}

/** A switch, which a flow file may hold as text. */
export function isOn(value: unknown): boolean {
  return value === true || value === 'true';
}
