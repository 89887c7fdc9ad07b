/** Bits on air, without parity. Each byte goes least significant bit first, and the last may be partial. */
export interface Frame {
  data: Buffer;
  bits: number;
  /** A parity bit is wrong. */
  badParity?: boolean;
  /** Stands in for Crypto1: the frame makes sense only to a receiver that holds this very session. */
  cipher?: number;
}

export interface Answer extends Frame {
  /** From the end of the reader's frame to the start of this one. */
  delayUs: number;
  /** How long after this frame the card stays deaf, if that is more than the usual gap. */
  guardUs?: number;
  /** Called if the card loses power before the answer is due, to take back an unfinished EEPROM write. */
  undo?: () => void;
}

export type Bytes = Uint8Array | readonly number[];

export const CARRIER_MHZ = 13.56;

/** One bit at 106 kbit/s lasts 128 carrier cycles. */
export const BIT_US = 128 / CARRIER_MHZ;

/** The shortest frame delay time, 1172 carrier cycles (MF1S50yyX 9.2). A last bit of 1 adds 64 on air. */
export const MIN_DELAY_US = 1172 / CARRIER_MHZ;

/** The shortest time from a card's frame to the reader's next (MF1S50yyX 9.2). */
export const MIN_GAP_US = 87;

/** A frame has a start bit, a parity bit for each byte, and an end of two bits from a reader or one from a card. */
export function durationUs(bits: number, from: 'reader' | 'card'): number {
  return (1 + bits + (bits >> 3) + (from === 'reader' ? 2 : 1)) * BIT_US;
}

/** ANTICOLLISION and SELECT, by cascade level. */
export const SELECT_CODES = [0x93, 0x95, 0x97];

const CRC_A_PRESET = 0x6363;

/** The polynomial x^16 + x^12 + x^5 + 1, least significant bit first (ISO 14443-3:2018, 6.2.4). */
const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, value) => {
  for (let bit = 0; bit < 8; bit++) value = value & 1 ? (value >> 1) ^ 0x8408 : value >> 1;
  return value;
});

export function crc16(bytes: Bytes, preset = CRC_A_PRESET): number {
  let crc = preset;
  for (const byte of bytes) crc = (crc >> 8) ^ CRC_TABLE[(crc ^ byte) & 0xff];
  return crc;
}

export function withCrc(bytes: Bytes): Buffer {
  const data = Buffer.allocUnsafe(bytes.length + 2);
  data.set(bytes);
  data.writeUInt16LE(crc16(bytes), bytes.length);
  return data;
}

/** Whether a frame is whole bytes that end in their CRC_A. */
export function hasCrc({ data, bits }: Frame): boolean {
  return bits % 8 === 0 && data.length > 2 && crc16(data) === 0;
}

/** An answer of whole bytes. The CRC_A is added here. */
export function answer(bytes: Bytes, delayUs = MIN_DELAY_US): Answer {
  return { data: withCrc(bytes), bits: (bytes.length + 2) * 8, delayUs };
}

/** The four-bit ACK or NAK of the MIFARE and NTAG families. */
export function nibble(value: number, delayUs = MIN_DELAY_US): Answer {
  return { data: Buffer.of(value), bits: 4, delayUs };
}

/** No answer, from a card that hears nothing more until its work is done. */
export function silence(busyUs: number): Answer {
  return { data: Buffer.alloc(0), bits: 0, delayUs: busyUs };
}

export function bitAt(data: Uint8Array, index: number): number {
  return (data[index >> 3] >> (index & 7)) & 1;
}

/** Copies the bits from `from` up to `to` into a new buffer, after `padding` zero bits. */
export function copyBits(data: Uint8Array, from: number, to: number, padding = 0): Buffer {
  const copy = Buffer.alloc(Math.ceil((padding + to - from) / 8));
  for (let source = from, target = padding; source < to; source++, target++) {
    copy[target >> 3] |= bitAt(data, source) << (target & 7);
  }
  return copy;
}
