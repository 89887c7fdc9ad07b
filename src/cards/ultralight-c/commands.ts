import { randomBytes } from 'node:crypto';
import { chunks } from '../../core/bytes';
import { PAGE_BYTES } from '../../formats/tag-layout';
import { RadioError, Refusal } from '../../iso14443/frames';
import type { CardLink } from '../../iso14443/link';
import { TRIPLE_DES } from '../crypto/cipher';
import { answerChallenge, type Random } from '../crypto/handshake';
import { writePage } from '../type2/commands';

/** MIFARE Ultralight C. Section numbers are those of the MF0ICU2 data sheet. */

const Command = { Authenticate: 0x1a, Read: 0x30, NextFrame: 0xaf } as const;
const TIMEOUT_US = 5000;
const Page = { Locks: 0x28, Auth0: 0x2a, Auth1: 0x2b, Key: 0x2c } as const;
const READ_BYTES = 16;
/** A status byte and one cipher block. */
const HANDSHAKE_BYTES = 9;
/** The bits of lock byte 3 that freeze AUTH0, AUTH1 and the key. */
const PROTECTION_LOCKS = 0xe0;

/**
 * A NAK has no CRC, and silence may be a lost frame as well as a refusal. So a key is wrong only after two NAKs, or
 * after so many failures that noise cannot explain them.
 */
const NAKS_FOR_WRONG_KEY = 2;
const FAILURES_FOR_WRONG_KEY = 6;

/** Values of AUTH0, the first page that needs a login (7.5.8, 7.5.10). */
export const Auth0 = { Lowest: 0x03, KeyAndSettings: Page.Auth0, Nothing: 0x30 } as const;

export interface Protection {
  auth0: number;
  /** AUTH1: protected pages can be read without a login. */
  writesOnly: boolean;
}

/** Selects the card and logs in. Gives false if the card is there but does not prove the key. */
export async function login(link: CardLink, key: Buffer, random: Random = randomBytes): Promise<boolean> {
  const request = async (...command: number[]): Promise<Buffer> =>
    (await link.request({ command, answerBytes: HANDSHAKE_BYTES, timeoutUs: TIMEOUT_US })).subarray(1);

  for (let naks = 0, failures = 0; naks < NAKS_FOR_WRONG_KEY && failures < FAILURES_FOR_WRONG_KEY; failures++) {
    try {
      const challenge = await link.retry(() => request(Command.Authenticate, 0));
      const send = (token: Buffer): Promise<Buffer> => request(Command.NextFrame, ...token);
      if (await answerChallenge(TRIPLE_DES, key, challenge, random, send)) return true;
      await link.rest();
      break;
    } catch (error) {
      if (error instanceof Refusal) naks++;
      else if (!(error instanceof RadioError)) throw error;
    }
  }
  await link.select();
  return false;
}

/** `frozen`: lock bits forbid a change of the key or its protection, for good. */
export async function readProtection(link: CardLink): Promise<Protection & { frozen: boolean }> {
  const command = [Command.Read, Page.Locks];
  const pages = await link.request({ command, answerBytes: READ_BYTES, timeoutUs: TIMEOUT_US });
  const [locks, , [auth0], [auth1]] = chunks(pages, PAGE_BYTES);
  return { auth0, writesOnly: (auth1 & 1) === 1, frozen: (locks[1] & PROTECTION_LOCKS) !== 0 };
}

export function writeAuth0(link: CardLink, auth0: number): Promise<void> {
  return writePage(link, Page.Auth0, [auth0, 0, 0, 0]);
}

export function writeAuth1(link: CardLink, writesOnly: boolean): Promise<void> {
  return writePage(link, Page.Auth1, [Number(writesOnly), 0, 0, 0]);
}

/** Each half of the key is stored backwards (7.5.7). */
export async function writeKey(link: CardLink, key: Buffer): Promise<void> {
  const pages = chunks(Buffer.from(key).swap64(), PAGE_BYTES);
  for (const [i, bytes] of pages.entries()) await writePage(link, Page.Key + i, bytes);
}
