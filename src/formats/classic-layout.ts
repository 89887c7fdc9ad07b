// What a file needs to know of MIFARE Classic memory (MF1S50 and MF1S70 data sheets, 8.6).
import { range, xorOf } from '../core/bytes';
import type { CardType } from '../core/card';

export const BLOCK_BYTES = 16;
export const MAX_SECTORS = 40;

const SMALL_SECTORS = 32;
const KEY_BYTES = 6;
const ACCESS_BYTES = 4;

export const CLASSIC_MODELS = [
  { type: 'classic-mini', byteCount: 320, sak: 0x09, atqa: 0x0004 },
  { type: 'classic-1k', byteCount: 1024, sak: 0x08, atqa: 0x0004 },
  { type: 'classic-4k', byteCount: 4096, sak: 0x18, atqa: 0x0002 },
] as const satisfies { type: CardType; byteCount: number; sak: number; atqa: number }[];

export type ClassicModel = (typeof CLASSIC_MODELS)[number];

/** A 1K card of the EV1 generation has two more sectors, for its signature. */
export const EV1_1K_BYTES = 1152;
export const CLASSIC_FILE_SIZES = [320, 1024, EV1_1K_BYTES, 2048, 4096];

/** A run of bytes in a card's memory. */
export interface Span {
  start: number;
  length: number;
}

export interface Sector extends Span {
  keyA: Span;
  access: Span;
  keyB: Span;
}

export function sectorAt(index: number): Sector {
  const isSmall = index < SMALL_SECTORS;
  const start = BLOCK_BYTES * (isSmall ? index * 4 : SMALL_SECTORS * 4 + (index - SMALL_SECTORS) * 16);
  const length = BLOCK_BYTES * (isSmall ? 4 : 16);
  const trailer = start + length - BLOCK_BYTES;
  return {
    start,
    length,
    keyA: { start: trailer, length: KEY_BYTES },
    access: { start: trailer + KEY_BYTES, length: ACCESS_BYTES },
    keyB: { start: trailer + KEY_BYTES + ACCESS_BYTES, length: KEY_BYTES },
  };
}

export function sectorsWithin(byteCount: number): Sector[] {
  return range(0, MAX_SECTORS)
    .map(sectorAt)
    .filter(({ start, length }) => start + length <= byteCount);
}

/** Whether any trailer holds each access bit beside its inverse, as those of a working card all do (8.7.1). */
export function hasValidTrailer(memory: Buffer): boolean {
  return sectorsWithin(memory.length).some(({ access }) => {
    const bits = memory.readUIntLE(access.start, 3);
    return ((bits ^ (bits >> 12)) & 0xfff) === 0xfff;
  });
}

export function hasCheckByte(memory: Buffer): boolean {
  return xorOf(memory.subarray(0, 5)) === 0;
}

/** Block 0 often sets bit 7 of its SAK, and bit 5 adds ISO-DEP; neither changes the memory. */
export function modelOfSak(sak: number | undefined): ClassicModel | undefined {
  return CLASSIC_MODELS.find((model) => sak !== undefined && model.sak === (sak & 0x5f));
}

/** Most makers follow the UID in block 0 with the SAK and the ATQA, which show its length and the size of the card. */
export function readBlock0(memory: Buffer): { uid: Buffer; model?: ClassicModel } {
  const modelAt = (offset: number, atqas: number[]): ClassicModel | undefined =>
    atqas.includes(memory.readUInt16LE(offset + 1)) ? modelOfSak(memory[offset]) : undefined;
  const single = modelAt(5, [0x0004, 0x0002]);
  const double = modelAt(7, [0x0044, 0x0042]);
  return { uid: Buffer.from(memory.subarray(0, double ? 7 : 4)), model: double ?? single };
}
