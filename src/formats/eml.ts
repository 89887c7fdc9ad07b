// Proxmark3's .eml: its .bin in hex, with a block or page on each line.
import { chunks, toHex } from '../core/bytes';
import type { CardImage } from '../core/card-image';
import { brokenFile, type Cell, joinLines, type Line, parseCells } from './cells';
import { BLOCK_BYTES } from './classic-layout';
import { formatProxmarkBin } from './proxmark-bin';
import { PAGE_BYTES } from './tag-layout';

/** The bytes of an .eml, or of plain hex at any width. Undefined if the text does not start as hex. */
export function parseHexLines(lines: Line[]): Cell[] | undefined {
  const width = parseCells(lines[0].text)?.length;
  if (!width) return undefined;
  return lines.flatMap((line, i) => {
    const cells = parseCells(line.text);
    const fits = i === lines.length - 1 ? cells && cells.length <= width : cells?.length === width;
    if (!cells || !fits) throw brokenFile(`line ${line.number} is not ${width} bytes in hex, as the first is`);
    return cells;
  });
}

export function formatEml(image: CardImage): string {
  return joinLines(chunks(formatProxmarkBin(image), image.family === 'classic' ? BLOCK_BYTES : PAGE_BYTES).map(toHex));
}
