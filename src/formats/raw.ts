// The bare memory of a card: .bin, .mfd or .dump.
import type { CardImage } from '../core/card-image';
import { bytesOf, type Cell, cellsOf } from './cells';
import { CLASSIC_FILE_SIZES, hasCheckByte, hasValidTrailer } from './classic-layout';
import { PAGE_BYTES, startsLikeTag } from './tag-layout';
import { classicImage, tagImage } from './to-image';

const MAX_TAG_BYTES = 256 * PAGE_BYTES;

/** Size alone would take any file of 1,024 bytes for a card, so the content must look like one too. */
export function parseRaw(cells: Cell[]): CardImage | undefined {
  const bytes = bytesOf(cells);
  const isClassicSize = CLASSIC_FILE_SIZES.includes(bytes.length);
  if (isClassicSize && (hasValidTrailer(bytes) || (hasCheckByte(bytes) && !startsLikeTag(bytes)))) {
    return classicImage(cells);
  }
  return bytes.length <= MAX_TAG_BYTES && startsLikeTag(bytes) ? tagImage(cells) : undefined;
}

/** Unknown bytes become zeros: the caller reports them beside the dump. */
export function formatRaw(image: CardImage): Buffer {
  return bytesOf(cellsOf(image, 0, image.memory.length));
}
