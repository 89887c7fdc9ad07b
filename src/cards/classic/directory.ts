import { range } from '../../core/bytes';

/** The MIFARE Application Directory, as far as NDEF needs it (AN1305 section 6). Pure code. */

/** Each part is a CRC, an info byte, and a two-byte application ID for each sector that follows its own. */
export const DIRECTORY_PARTS = [
  { sector: 0, blocks: [1, 2], sectors: range(1, 15) },
  { sector: 16, blocks: [64, 65, 66], sectors: range(17, 23) },
];
export type DirectoryPart = (typeof DIRECTORY_PARTS)[number];

const NDEF_APPLICATION = 0x03e1;
/** In the general purpose byte of sector 0: there is a directory, of several applications, and its version. */
const PRESENT = 0x80;
const MULTI_APPLICATION = 0x40;
const VERSION = 0x03;

export function directoryCrc(bytes: Buffer): number {
  let crc = 0xc7;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc & 0x80 ? (crc << 1) ^ 0x1d : crc << 1) & 0xff;
  }
  return crc;
}

/** Version 1 has one part and version 2 has two. Zero if there is no directory. */
export const directoryVersion = (generalPurpose: number): number =>
  generalPurpose & PRESENT && (generalPurpose & VERSION) !== VERSION ? generalPurpose & VERSION : 0;

export const generalPurposeOf = (version: number): number => PRESENT | MULTI_APPLICATION | version;

/** Undefined if the CRC is wrong. */
export function ndefSectorsIn(part: DirectoryPart, bytes: Buffer): number[] | undefined {
  if (directoryCrc(bytes.subarray(1)) !== bytes[0]) return undefined;
  return part.sectors.filter((_, i) => bytes.readUInt16BE(2 + 2 * i) === NDEF_APPLICATION);
}

/** A part that gives every sector of the card to NDEF. */
export function encodeDirectory(part: DirectoryPart, sectorCount: number): Buffer {
  const bytes = Buffer.alloc(2 + 2 * part.sectors.length);
  bytes[1] = 0x01;
  part.sectors.forEach((sector, i) => bytes.writeUInt16BE(sector < sectorCount ? NDEF_APPLICATION : 0, 2 + 2 * i));
  bytes[0] = directoryCrc(bytes.subarray(1));
  return bytes;
}
