// Ultralight and NTAG21x memory (NTAG213/215/216 8.5, MF0ULx1 8.5, MF0ICU2 7.5).
import { xorOf } from '../core/bytes';
import { CASCADE_TAG, type CardType } from '../core/card';
import type { Span } from './classic-layout';

export const PAGE_BYTES = 4;
export const Page = { StaticLock: 2, Capabilities: 3, FirstUser: 4 } as const;
export const VERSION_BYTES = 8;
export const SIGNATURE_BYTES = 32;
export const COUNTER_BYTES = 3;
export const COUNTERS = [0, 1, 2];
/** What a counter's tearing flag reads while no increment was torn. */
export const NOT_TORN = 0xbd;
/** The first byte of page 3 on a tag that is formatted for NDEF. */
export const NDEF_MAGIC = 0xe1;

const NTAG_I2C_SUBTYPE = 0x05;

export interface TagModel {
  type: CardType;
  /** As Flipper spells it. */
  name: string;
  pages: number;
  /** The page after the user memory. It holds the dynamic lock bits, if there are any. */
  userEnd: number;
  /** How many pages each dynamic lock bit covers. */
  lockSpan?: number;
  /** The last pages hold a key, or a password and its PACK. They cannot be read, so some dumps end before them. */
  secretPages: number;
  /** The usual answer to GET_VERSION. */
  version?: string;
}

export const TAG_MODELS: TagModel[] = [
  { type: 'ultralight', name: 'Mifare Ultralight', pages: 16, userEnd: 16, secretPages: 0 },
  { type: 'ultralight-c', name: 'Mifare Ultralight C', pages: 48, userEnd: 40, lockSpan: 4, secretPages: 4 },
  {
    type: 'ultralight-ev1',
    name: 'Mifare Ultralight 11',
    pages: 20,
    userEnd: 16,
    secretPages: 2,
    version: '0004030101000B03',
  },
  {
    type: 'ultralight-ev1',
    name: 'Mifare Ultralight 21',
    pages: 41,
    userEnd: 36,
    lockSpan: 2,
    secretPages: 2,
    version: '0004030101000E03',
  },
  {
    type: 'ntag213',
    name: 'NTAG213',
    pages: 45,
    userEnd: 40,
    lockSpan: 2,
    secretPages: 2,
    version: '0004040201000F03',
  },
  {
    type: 'ntag215',
    name: 'NTAG215',
    pages: 135,
    userEnd: 130,
    lockSpan: 16,
    secretPages: 2,
    version: '0004040201001103',
  },
  {
    type: 'ntag216',
    name: 'NTAG216',
    pages: 231,
    userEnd: 226,
    lockSpan: 16,
    secretPages: 2,
    version: '0004040201001303',
  },
];

/** By the product type in byte 2, and the storage size in byte 6. */
export function modelOfVersion(version: Buffer): TagModel | undefined {
  if (version[3] === NTAG_I2C_SUBTYPE) return undefined;
  return TAG_MODELS.find((model) => {
    const usual = Buffer.from(model.version ?? '', 'hex');
    return usual[2] === version[2] && usual[6] === version[6];
  });
}

export function modelOfPageCount(count: number): TagModel | undefined {
  return TAG_MODELS.find(({ pages, secretPages }) => count === pages || count === pages - secretPages);
}

export function secretOf({ pages, secretPages }: TagModel): Span {
  return { start: (pages - secretPages) * PAGE_BYTES, length: secretPages * PAGE_BYTES };
}

/** Pages 0 to 2 hold the UID, with a check byte after each cascade level. */
export function uidOfPages(memory: Buffer): Buffer {
  return Buffer.concat([memory.subarray(0, 3), memory.subarray(4, 8)]);
}

/** Whether bytes begin as a tag does: with right check bytes or, where the UID was edited, a capability container. */
export function startsLikeTag(bytes: Buffer): boolean {
  if (bytes.length < 4 * PAGE_BYTES || bytes.length % PAGE_BYTES !== 0) return false;
  return (xorOf(bytes.subarray(0, 4)) === CASCADE_TAG && xorOf(bytes.subarray(4, 9)) === 0) || bytes[12] === NDEF_MAGIC;
}
