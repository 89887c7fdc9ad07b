/** Section numbers in this folder are those of the MF1S50yyX_V1 data sheet, revision 3.2. */

export type KeyType = 'A' | 'B';

/** The keys that have a right. */
type Keys = '' | 'A' | 'B' | 'AB';

export type DataRights = Record<'read' | 'write' | 'increment' | 'decrement', Keys>;
export type TrailerRights = Record<'writeKeyA' | 'writeAccess' | 'readKeyB' | 'writeKeyB', Keys>;

/** Table 8, by C1 C2 C3. `decrement` also covers transfer and restore. */
const DATA_RIGHTS: Record<string, DataRights> = {
  '000': { read: 'AB', write: 'AB', increment: 'AB', decrement: 'AB' },
  '010': { read: 'AB', write: '', increment: '', decrement: '' },
  '100': { read: 'AB', write: 'B', increment: '', decrement: '' },
  '110': { read: 'AB', write: 'B', increment: 'B', decrement: 'AB' },
  '001': { read: 'AB', write: '', increment: '', decrement: 'AB' },
  '011': { read: 'B', write: 'B', increment: '', decrement: '' },
  '101': { read: 'B', write: '', increment: '', decrement: '' },
  '111': { read: '', write: '', increment: '', decrement: '' },
};

/** Table 7. Key A is never readable, and the access bits always are, to any key that can serve at all. */
const TRAILER_RIGHTS: Record<string, TrailerRights> = {
  '000': { writeKeyA: 'A', writeAccess: '', readKeyB: 'A', writeKeyB: 'A' },
  '010': { writeKeyA: '', writeAccess: '', readKeyB: 'A', writeKeyB: '' },
  '100': { writeKeyA: 'B', writeAccess: '', readKeyB: '', writeKeyB: 'B' },
  '110': { writeKeyA: '', writeAccess: '', readKeyB: '', writeKeyB: '' },
  '001': { writeKeyA: 'A', writeAccess: 'A', readKeyB: 'A', writeKeyB: 'A' },
  '011': { writeKeyA: 'B', writeAccess: 'B', readKeyB: '', writeKeyB: 'B' },
  '101': { writeKeyA: '', writeAccess: 'B', readKeyB: '', writeKeyB: '' },
  '111': { writeKeyA: '', writeAccess: '', readKeyB: '', writeKeyB: '' },
};

export const BLOCK_BYTES = 16;

/** From here on a 4K card's sectors have 16 blocks (MF1S70yyX 8.6). */
const FIRST_LARGE_BLOCK = 128;

export function trailerOf(block: number): number {
  return block | (block < FIRST_LARGE_BLOCK ? 3 : 15);
}

/** Figure 10: each bit is stored once plain and once inverted. */
function isWellFormed(trailer: Buffer): boolean {
  const plain = (trailer[7] >> 4) | (trailer[8] << 4);
  const inverted = trailer[6] | ((trailer[7] & 0x0f) << 8);
  return (plain ^ inverted) === 0xfff;
}

function condition(trailer: Buffer, group: number): string {
  return `${(trailer[7] >> (4 + group)) & 1}${(trailer[8] >> group) & 1}${(trailer[8] >> (4 + group)) & 1}`;
}

/** Undefined if the key is refused everything: the sector is blocked (8.7.1), or it is a readable key B (table 8). */
export function trailerRights(trailer: Buffer, key: KeyType): TrailerRights | undefined {
  const rights = TRAILER_RIGHTS[condition(trailer, 3)];
  return isWellFormed(trailer) && !(key === 'B' && rights.readKeyB) ? rights : undefined;
}

/** In a large sector five blocks share their access bits (MF1S70yyX table 6). */
export function dataRights(trailer: Buffer, block: number): DataRights {
  const group = block < FIRST_LARGE_BLOCK ? block & 3 : Math.floor((block & 15) / 5);
  return DATA_RIGHTS[condition(trailer, group)];
}
