/** CRC_A of ISO 14443-3 annex B. Pass an earlier result as `preset` to continue it. It is sent low byte first. */
export function crcA(bytes: Uint8Array, preset = 0x6363): number {
  let crc = preset;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x8408 : crc >>> 1;
  }
  return crc;
}
