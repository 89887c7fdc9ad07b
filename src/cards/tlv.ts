import { chunks } from '../core/bytes';
import { Rc522Error } from '../core/errors';
import type { BlockWrite } from './journal';
import type { MemoryCard } from './memory';

/** How Type 2 tags and Classic cards hold an NDEF message (Type 2 Tag 1.1 section 2.3, AN1305 section 7). */

const Tag = {
  Null: 0x00,
  LockControl: 0x01,
  MemoryControl: 0x02,
  Ndef: 0x03,
  Proprietary: 0xfd,
  Terminator: 0xfe,
} as const;
const CONTROL_TLV_BYTES = 5;
const LONG_LENGTH = 0xff;
/** No more than one READ gives, so that a protected page behind a short message is not touched. */
const SEARCH_STEP_BYTES = 16;

interface Tlv {
  tag: number;
  start: number;
  valueAt: number;
  end: number;
}

export const EMPTY_MESSAGE_TLV = Buffer.of(Tag.Ndef, 0, Tag.Terminator);

/** The blocks that hold TLVs, seen as one run of bytes and read only as far as needed. */
export class TlvArea {
  readonly size: number;
  private bytes = Buffer.alloc(0);

  constructor(
    private readonly card: Pick<MemoryCard, 'blockBytes' | 'read'>,
    readonly blocks: readonly number[],
  ) {
    this.size = blocks.length * card.blockBytes;
  }

  /** The message; empty if there is none. */
  async readMessage(): Promise<Buffer> {
    for await (const { tag, valueAt, end } of this.tlvs()) {
      if (tag !== Tag.Ndef) continue;
      if (end <= this.size) return (await this.load(end)).subarray(valueAt, end);
      throw new Rc522Error('BAD_CARD_DATA', 'The NDEF message on this card runs past its memory. Write it again.');
    }
    return Buffer.alloc(0);
  }

  /**
   * The writes that replace the message, in an order that is safe to interrupt: the length is zeroed first and set
   * last, and a block is written whole or not at all. With `wipe`, only control TLVs are left beside it.
   */
  async planMessage(message: Buffer, wipe = false): Promise<BlockWrite[]> {
    const { blockBytes } = this.card;
    const start = await this.startOfMessage(wipe);
    const length =
      message.length < LONG_LENGTH ? [message.length] : [LONG_LENGTH, message.length >> 8, message.length & 0xff];
    const needed = 1 + length.length + message.length;
    if (start + needed > this.size) {
      const room = Math.max(Math.min(this.size - start - 2, LONG_LENGTH - 1), this.size - start - 4, 0);
      throw new Rc522Error(
        'TOO_LARGE',
        `The message has ${message.length} bytes, but this card holds only ${room}. Shorten it, or use a larger card.`,
      );
    }
    const before = (await this.load(start)).subarray(0, start);
    const layOut = (tlv: Buffer): BlockWrite[] =>
      chunks(Buffer.concat([before, tlv], this.size), blockBytes).map((data, i) => ({ block: this.blocks[i], data }));
    const empty = layOut(EMPTY_MESSAGE_TLV);
    const full = layOut(Buffer.concat([Buffer.of(Tag.Ndef, ...length), message, Buffer.of(Tag.Terminator)]));

    const [tagIndex, lengthIndex] = [start, start + 1].map((offset) => Math.floor(offset / blockBytes));
    const body = full.slice(lengthIndex + 1, wipe ? undefined : Math.ceil((start + needed + 1) / blockBytes));
    const commit = full[lengthIndex].data.equals(empty[lengthIndex].data) ? [] : [full[lengthIndex]];
    return [empty[lengthIndex], ...empty.slice(tagIndex, lengthIndex), ...body, ...commit];
  }

  /** After the leading TLVs that tell phones about lock bits, or that belong to another application. */
  private async startOfMessage(wipe: boolean): Promise<number> {
    let keptEnd = 0;
    for await (const { tag, start, end } of this.tlvs()) {
      const isControl = (tag === Tag.LockControl || tag === Tag.MemoryControl) && end - start === CONTROL_TLV_BYTES;
      const isKept = isControl || (tag === Tag.Proprietary && !wipe);
      if (!isKept || end + EMPTY_MESSAGE_TLV.length > this.size) break;
      keptEnd = end;
    }
    return keptEnd;
  }

  private async *tlvs(): AsyncGenerator<Tlv> {
    for (let start = 0; start < this.size - 1;) {
      const bytes = await this.load(Math.ceil((start + 4) / SEARCH_STEP_BYTES) * SEARCH_STEP_BYTES);
      const [tag, length, high = 0xff, low = 0xff] = bytes.subarray(start, start + 4);
      if (tag === Tag.Terminator) return;
      const valueAt = start + (length === LONG_LENGTH ? 4 : 2);
      const end = valueAt + (length === LONG_LENGTH ? (high << 8) | low : length);
      if (tag !== Tag.Null) yield { tag, start, valueAt, end };
      start = tag === Tag.Null ? start + 1 : end;
    }
  }

  private async load(end: number): Promise<Buffer> {
    const { blockBytes } = this.card;
    const missing = this.blocks.slice(this.bytes.length / blockBytes, Math.ceil(end / blockBytes));
    if (missing.length > 0) this.bytes = Buffer.concat([this.bytes, await this.card.read(missing)]);
    return this.bytes;
  }
}
