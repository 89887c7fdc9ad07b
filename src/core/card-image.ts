import type { CardType } from './card';

/** The memory of a card, as a dump read it or a card file holds it. */
export interface CardImage {
  /** `classic` has 16-byte blocks; `type2` (Ultralight and NTAG) has 4-byte pages. */
  family: 'classic' | 'type2';
  type: CardType;
  uid: Buffer;
  /** Unknown bytes are zero here. */
  memory: Buffer;
  /** One entry for each byte of memory: false where it could not be read, or is a masked key. */
  known: boolean[];
  atqa?: number;
  sak?: number;
  /** The answers to GET_VERSION and READ_SIG, and the one-way counters, of a tag that has them. */
  version?: Buffer;
  signature?: Buffer;
  counters?: number[];
}
