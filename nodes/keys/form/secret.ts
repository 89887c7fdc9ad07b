import type { KeyKind } from '../../../src/cards/keys';

/** What Node-RED puts in a password input to say that the secret is stored and stays as it is. */
export const STORED = '__PWRD__';

/** An entry of the `keys` property. Its secret is the credential of its slot. */
export interface RingEntry {
  name: string;
  kind: KeyKind;
  slot: number;
}

export const HEX_DIGITS: Record<KeyKind, number[]> = { classic: [12], password: [8, 12], site: [32], direct: [32] };

export const credentialOf = (slot: number): string => `key${slot}`;

/** Whether the runtime will take this secret for a key of this kind. */
export function fits(secret: string, kind: KeyKind): boolean {
  if (/^\$\{\w+\}$/.test(secret)) return true;
  const groups = secret.replace(/0x/gi, ' ').match(/[^\s:,-]+/g) ?? [];
  const bytewise = groups.every((group) => /^[0-9a-f]{1,2}$/i.test(group));
  if (!bytewise && !groups.every((group) => /^([0-9a-f]{2})+$/i.test(group))) return false;
  return HEX_DIGITS[kind].includes(bytewise ? 2 * groups.length : groups.join('').length);
}

export function randomSiteKey(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(HEX_DIGITS.site[0] / 2));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0').toUpperCase()).join('');
}
