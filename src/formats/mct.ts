// MIFARE Classic Tool's dump: "+Sector: n", then a block on each line, with dashes for what is unknown.
import { range } from '../core/bytes';
import type { CardImage } from '../core/card-image';
import { Rc522Error } from '../core/errors';
import { brokenFile, type Cell, cellsOf, joinLines, type Line, parseRow, spell, unknownCells } from './cells';
import { BLOCK_BYTES, MAX_SECTORS, sectorAt, sectorsWithin } from './classic-layout';
import { unpaddedBytes } from './from-image';
import { partialClassicImage } from './to-image';

const SECTOR_HEADER = /^\+\s*sector\s*:\s*(\d+)$/i;

interface Section {
  header: Line;
  rows: Line[];
}

export function isMct(lines: Line[]): boolean {
  return lines[0].text.startsWith('+');
}

function sectionsOf(lines: Line[]): Map<number, Section> {
  const sections = new Map<number, Section>();
  let rows: Line[] = [];
  for (const line of lines) {
    if (!line.text.startsWith('+')) {
      rows.push(line);
      continue;
    }
    const index = Number(SECTOR_HEADER.exec(line.text)?.[1]);
    if (!(index < MAX_SECTORS)) throw brokenFile(`line ${line.number} is not "+Sector:" and a number up to 39`);
    if (sections.has(index)) throw brokenFile(`line ${line.number} starts sector ${index} a second time`);
    rows = [];
    sections.set(index, { header: line, rows });
  }
  return sections;
}

function readSector(section: Section | undefined, length: number): Cell[] {
  // The app writes one line with an asterisk for a sector that no key opened.
  if (!section || (section.rows.length === 1 && section.rows[0].text.startsWith('*'))) return unknownCells(length);
  const cells = section.rows.flatMap((row) => parseRow(row.text, BLOCK_BYTES, `line ${row.number}`));
  if (cells.length === length) return cells;
  throw brokenFile(`the sector in line ${section.header.number} does not have ${length / BLOCK_BYTES} blocks`);
}

export function parseMct(lines: Line[]): CardImage {
  const sections = sectionsOf(lines);
  const sectors = range(0, Math.max(...sections.keys()) + 1);
  return partialClassicImage(sectors.flatMap((index) => readSector(sections.get(index), sectorAt(index).length)));
}

export function formatMct(image: CardImage): string {
  if (image.family !== 'classic') {
    throw new Rc522Error('UNSUPPORTED_CARD', 'An mct file holds only MIFARE Classic. Use flipper or proxmark-json.');
  }
  return joinLines(
    sectorsWithin(unpaddedBytes(image)).flatMap(({ start, length }, index) => [
      `+Sector: ${index}`,
      ...range(0, length / BLOCK_BYTES).map((i) =>
        spell(cellsOf(image, start + i * BLOCK_BYTES, BLOCK_BYTES), '--', ''),
      ),
    ]),
  );
}
