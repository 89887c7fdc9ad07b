import { PAGE_BYTES } from '../../formats/tag-layout';
import { type Bytes, Refusal } from '../../iso14443/frames';
import type { CardLink, Query } from '../../iso14443/link';

/** NTAG213/215/216 section 10. */

const Command = {
  GetVersion: 0x60,
  Read: 0x30,
  FastRead: 0x3a,
  Write: 0xa2,
  ReadCounter: 0x39,
  Password: 0x1b,
  Signature: 0x3c,
  TripleDes: 0x1a,
} as const;
/** The data sheet allows a write 10 ms. Copies can be slower, and a longer wait costs a sound tag nothing. */
const TimeoutUs = { Read: 5000, Eeprom: 25_000 } as const;
/** Real tags have been recorded answering after 80 to 260 µs. */
const USUAL_READ_DELAY_US = 260;

export const READ_PAGES = 4;
/** With its CRC, this much fills the reader's 64-byte FIFO. */
export const FAST_READ_PAGES = 15;

function query(command: number[], answerBytes: number): Query {
  return { command, answerBytes, timeoutUs: TimeoutUs.Read, delayUs: USUAL_READ_DELAY_US };
}

export const GET_VERSION = query([Command.GetVersion], 8);
export const READ_SIGNATURE = query([Command.Signature, 0], 32);
/** The first step of an Ultralight C login, which no other tag answers. */
export const ASK_FOR_CHALLENGE: Query = { command: [Command.TripleDes, 0], answerBytes: 9, timeoutUs: TimeoutUs.Read };

export const counterQuery = (address: number): Query => query([Command.ReadCounter, address], 3);
export const readQuery = (page: number): Query => query([Command.Read, page], READ_PAGES * PAGE_BYTES);
export const fastReadQuery = (first: number, count: number): Query =>
  query([Command.FastRead, first, first + count - 1], count * PAGE_BYTES);

export function writePage(link: CardLink, page: number, data: Bytes): Promise<void> {
  return link.expectAck([Command.Write, page, ...data], TimeoutUs.Eeprom);
}

/** Gives the tag's PACK. */
export function sendPassword(link: CardLink, password: Buffer): Promise<Buffer> {
  return link.request({ command: [Command.Password, ...password], answerBytes: 2, timeoutUs: TimeoutUs.Read });
}

/** Gives undefined if the tag refuses. It is asked twice, because nothing protects the four bits of a NAK. */
export async function unlessRefused<T>(link: CardLink, work: () => Promise<T>): Promise<T | undefined> {
  for (let attempt = 0; attempt < 2; attempt++) {
    try {
      return await link.retry(work);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }
  return undefined;
}
