import { toHex } from '../../core/bytes';
import { hasCode, Rc522Error } from '../../core/errors';
import type { Bytes } from '../../iso14443/frames';
import type { CardLink } from '../../iso14443/link';

export interface Response {
  data: Buffer;
  /** Zero if the response was too short to have one. */
  status: number;
}

/** The status words of ISO 7816-4, and NXP's own, which start with 91h. */
export const Status = {
  IsoOk: 0x9000,
  IsoSecurityNotSatisfied: 0x6982,
  Ok: 0x9100,
  OutOfMemory: 0x910e,
  IntegrityError: 0x911e,
  PermissionDenied: 0x919d,
  ApplicationNotFound: 0x91a0,
  AuthenticationDelay: 0x91ad,
  AuthenticationError: 0x91ae,
  MoreFrames: 0x91af,
  TooManyApplications: 0x91ce,
} as const;

/** The native command that continues the one before it. */
const NEXT_FRAME = 0xaf;
export const NDEF_APPLICATION = Buffer.from('D2760000850101', 'hex');

const ATTEMPTS = 3;
/** A card that has seen many wrong keys stalls for about 25 ms at each try, until its delay is spent. */
const MAX_DELAYED_TRIES = 200;

export async function transmit(link: CardLink, command: Bytes, patienceMs?: number): Promise<Response> {
  const response = await link.apdu(Buffer.from(command), patienceMs);
  const status = response.length < 2 ? 0 : response.readUInt16BE(response.length - 2);
  return { data: response.subarray(0, -2), status };
}

/** Sends one of NXP's native commands, wrapped in an APDU. */
export function native(link: CardLink, command: number, data: Bytes = [], patienceMs?: number): Promise<Response> {
  const body = data.length > 0 ? [data.length, ...data] : [];
  return transmit(link, [0x90, command, 0, 0, ...body, 0], patienceMs);
}

/** Starts an authentication, and gives the card's enciphered challenge unless it refuses (NT4H2421Gx 10.4.1). */
export async function requestChallenge(link: CardLink, command: number, header: Bytes): Promise<Buffer | undefined> {
  for (let tries = 0; tries < MAX_DELAYED_TRIES; tries++) {
    const { data, status } = await native(link, command, header);
    if (status !== Status.AuthenticationDelay) return status === Status.MoreFrames ? data : undefined;
  }
  throw new Rc522Error(
    'AUTH_FAILED',
    'The card is stalling after many wrong keys. Leave it on the reader and try again.',
  );
}

/** Sends our half of an authentication, and gives the card's unless it refuses. */
export async function sendToken(link: CardLink, token: Buffer): Promise<Buffer | undefined> {
  const { data, status } = await native(link, NEXT_FRAME, token);
  return status === Status.Ok ? data : undefined;
}

/** The error for a status that stops us doing `what`. */
export function refused(status: number, what: string): Rc522Error {
  const denials: number[] = [Status.IsoSecurityNotSatisfied, Status.PermissionDenied, Status.AuthenticationError];
  const word = toHex([status >> 8, status & 0xff]);
  return denials.includes(status)
    ? new Rc522Error('ACCESS_DENIED', `The card's settings forbid us to ${what} (status ${word}). Use another card.`)
    : new Rc522Error('UNSUPPORTED_CARD', `The card could not ${what} (status ${word}). Use another card.`);
}

/** Runs `work` again from its start if the session broke down. It must be safe to repeat. */
export async function persist<T>(work: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (attempt === ATTEMPTS || !hasCode(error, 'COMMUNICATION')) throw error;
    }
  }
}

/** Like `persist`, in a session that inherits no login or half-sent command, and leaves none behind. */
export async function inOwnSession<T>(link: CardLink, work: () => Promise<T>): Promise<T> {
  if (link.isoDepOpen) await link.release();
  try {
    return await persist(work);
  } finally {
    if (link.isoDepOpen) await link.release();
  }
}
