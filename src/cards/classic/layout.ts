import { range } from '../../core/bytes';
import type { CardType } from '../../core/card';

/** MF1S50yyX and MF1S70yyX 8.6: 32 sectors of 4 blocks, then 8 sectors of 16. Each ends in its trailer. */

export const BLOCK_BYTES = 16;
export const SECTORS_BY_TYPE: Partial<Record<CardType, number>> = {
  'classic-mini': 5,
  'classic-1k': 16,
  'classic-4k': 40,
};

/** Where the parts of a trailer are, as arguments for `subarray`. */
export const TrailerPart = { KeyA: [0, 6], Access: [6, 9], KeyB: [10, 16] } as const;
export const GENERAL_PURPOSE_BYTE = 9;

const SMALL_SECTORS = 32;
const SMALL_BLOCKS = SMALL_SECTORS * 4;

export const sectorOf = (block: number): number =>
  block < SMALL_BLOCKS ? block >> 2 : SMALL_SECTORS + ((block - SMALL_BLOCKS) >> 4);

export const firstBlockOf = (sector: number): number =>
  sector < SMALL_SECTORS ? sector * 4 : SMALL_BLOCKS + (sector - SMALL_SECTORS) * 16;

export const trailerOf = (sector: number): number => firstBlockOf(sector + 1) - 1;

export const isTrailer = (block: number): boolean => block === trailerOf(sectorOf(block));

export const blocksOf = (sector: number): number[] => range(firstBlockOf(sector), sector < SMALL_SECTORS ? 4 : 16);

export const dataBlocksOf = (sector: number): number[] =>
  blocksOf(sector).filter((block) => block > 0 && !isTrailer(block));

/** Which of a sector's four access conditions governs a block. In a large sector each covers five data blocks. */
export const accessGroupOf = (block: number): number =>
  block < SMALL_BLOCKS ? block & 3 : Math.floor((block & 15) / 5);

/** Groups blocks by sector, in order of first appearance. */
export function bySector(blocks: readonly number[]): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  for (const block of blocks) groups.set(sectorOf(block), [...(groups.get(sectorOf(block)) ?? []), block]);
  return groups;
}
