import { type Answer, type Bytes, nibble } from '../frame';

export const ACK = 0xa;

/** Stores bytes, and acknowledges once the EEPROM has had its time. */
export function program(memory: Buffer, offset: number, bytes: Bytes, delayUs: number): Answer {
  const before = Buffer.from(memory.subarray(offset, offset + bytes.length));
  memory.set(bytes, offset);
  return { ...nibble(ACK, delayUs), undo: () => memory.set(before, offset) };
}
