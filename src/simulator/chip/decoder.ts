import type { Reception } from '../field';
import { copyBits, type Frame, hasCrc, SELECT_CODES } from '../frame';
import type { Random } from '../random';
import { Bit, Err, Reg, type Registers } from './registers';

/**
 * 9.3.1.15 does not say where CollPos starts counting in an answer to a partial UID. A: at the first byte of the FIFO,
 * RxAlign bits included, as NXP's library has it. B: at the start of the cascade level. C: at the first received bit.
 */
export type CollPosReading = 'A' | 'B' | 'C';

/** What a frame leaves in the chip. */
export interface Decoded {
  bytes: Buffer;
  /** Bytes on air, with a CRC that the FIFO does not get. */
  airBytes: number;
  lastBits: number;
  errors: number;
  /** CollPosNotValid and CollPos. */
  collision: number;
}

/** The receiver's view of a frame: alignment, collisions, parity and CRC. */
export class Decoder {
  constructor(
    private readonly registers: Registers,
    private readonly reading: CollPosReading,
    private readonly random: Random,
  ) {}

  decode(frame: Reception, sent: Frame | undefined, cipher: number | undefined): Decoded {
    const { bits, collisionBit } = frame;
    const align = (this.registers.values[Reg.BitFraming] >> 4) & 7;
    const garbled = frame.cipher !== cipher;
    const data = garbled ? copyBits(this.random.bytes(frame.data.length), 0, bits) : this.afterCollision(frame);
    let bytes = align ? copyBits(data, 0, bits, align) : data;
    const airBytes = bytes.length;
    const lastBits = (align + bits) & 7;

    let errors = 0;
    // Assumed: with the wrong RxAlign the receiver looks for parity bits in the wrong places.
    if (frame.badParity || (bits > 8 && (garbled || lastBits !== 0))) errors |= Err.Parity;
    // Assumed: parity bits collide as well.
    if (collisionBit !== undefined) errors |= Err.Collision | Err.Parity;
    if (this.registers.has(Reg.RxMode, Bit.CrcEnable)) {
      // Assumed: a frame too short to hold a CRC, such as an ACK, fails the check. The removal is as in NXP's library.
      if (!hasCrc({ data, bits })) errors |= Err.Crc;
      if (airBytes > 2) bytes = bytes.subarray(0, -2);
    }
    return { bytes, airBytes, lastBits, errors, collision: this.collPos(collisionBit, align, sent) };
  }

  /** 9.3.1.15. It does not give the value of the colliding bit itself, so that is left to chance. */
  private afterCollision({ data, bits, collisionBit }: Reception): Buffer {
    if (collisionBit === undefined) return data;
    const keptBits = this.registers.has(Reg.Coll, Bit.ValuesAfterColl) ? bits : collisionBit + 1;
    const kept = Buffer.concat([copyBits(data, 0, keptBits)], data.length);
    kept[collisionBit >> 3] ^= this.random.below(2) << (collisionBit & 7);
    return kept;
  }

  private collPos(collisionBit: number | undefined, align: number, sent: Frame | undefined): number {
    if (collisionBit === undefined) return Bit.CollPosNotValid;
    const uidBitsSent = sent && SELECT_CODES.includes(sent.data[0]) ? sent.bits - 16 : 0;
    const position = { A: align, B: uidBitsSent, C: 0 }[this.reading] + collisionBit + 1;
    return position > 32 ? Bit.CollPosNotValid : position % 32;
  }
}
