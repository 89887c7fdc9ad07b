/** What a card runs above the block protocol: one whole command in, one whole response out. */
export interface Applet {
  execute(command: Buffer): Outcome;
  /** Forgets what a card keeps in RAM, such as the selection and the authentication. */
  reset(): void;
}

export interface Outcome {
  response: Buffer;
  durationUs: number;
}

/** Assumed: the data sheets give no execution times, only that they fit the frame waiting time. */
export const DurationUs = { Read: 1000, Cipher: 3000, Eeprom: 12_000 } as const;

/** Ends a command with an error: a status word, or the status byte of a native command. */
export class Refusal extends Error {
  constructor(readonly status: number) {
    super(`The card refused with status ${status.toString(16)}`);
  }
}

/** Refuses the command unless the condition holds. */
export function demand(condition: unknown, status: number): asserts condition {
  if (!condition) throw new Refusal(status);
}

/** The status of a refusal. Anything else is a fault in the simulator, and is thrown on. */
export function statusOf(error: unknown): number {
  if (error instanceof Refusal) return error.status;
  throw error;
}

export const NO_DATA: Buffer = Buffer.alloc(0);

export const hex = (digits: string): Buffer => Buffer.from(digits.replaceAll(' ', ''), 'hex');
