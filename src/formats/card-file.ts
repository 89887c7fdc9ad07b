import { toBytes } from '../core/bytes';
import type { CardImage } from '../core/card-image';
import { hasCode, Rc522Error } from '../core/errors';
import { isRecord } from '../core/input';
import { brokenFile, contentLines } from './cells';
import { formatEml, parseHexLines } from './eml';
import { formatFlipper, isFlipper, parseFlipper } from './flipper';
import { formatMct, isMct, parseMct } from './mct';
import { formatProxmarkBin, parseProxmarkBin } from './proxmark-bin';
import { formatProxmarkJson, parseJsonText, parseProxmarkJson } from './proxmark-json';
import { formatRaw } from './raw';
import { decodeText, lineAt } from './text';

export const CARD_FILE_FORMATS = ['raw', 'proxmark-json', 'proxmark-bin', 'eml', 'flipper', 'mct'] as const;

export type CardFileFormat = (typeof CARD_FILE_FORMATS)[number];

export const MAX_FILE_BYTES = 1024 * 1024;
const CONTROL_CHARACTER = /[^\t\n\r -\uFFFF]/;

const WRITERS: Record<CardFileFormat, (image: CardImage) => Buffer | string> = {
  raw: formatRaw,
  'proxmark-json': formatProxmarkJson,
  'proxmark-bin': formatProxmarkBin,
  eml: formatEml,
  flipper: formatFlipper,
  mct: formatMct,
};

function notACardFile(reason: string): Rc522Error {
  return new Rc522Error(
    'BAD_INPUT',
    `This is not a card file: ${reason}. Give the content of a raw dump, or of a Proxmark3, Flipper or ` +
      'MIFARE Classic Tool file.',
  );
}

function checkSize(byteCount: number): void {
  if (byteCount > MAX_FILE_BYTES) throw new Rc522Error('TOO_LARGE', 'No card file is over 1 MB. Choose another file.');
}

function textOf(file: Buffer): string {
  try {
    return decodeText(file);
  } catch (error) {
    if (!hasCode(error, 'BAD_INPUT')) throw error;
    // Only a comment can be in a code page, so it does not matter which.
    return file.toString('latin1');
  }
}

function notMemory(byteCount: number): Rc522Error {
  return notACardFile(`its ${byteCount} bytes are not the memory of a supported card`);
}

function parseText(text: string): CardImage {
  const lines = contentLines(text);
  if (lines.length === 0) throw notACardFile('it is empty');
  if (lines[0].text.startsWith('{')) return parseProxmarkJson(parseJsonText(text));
  if (isFlipper(lines)) return parseFlipper(lines);
  if (isMct(lines)) return parseMct(lines);
  const cells = parseHexLines(lines);
  if (!cells) throw notACardFile(`line ${lines[0].number} starts no known format`);
  const image = parseProxmarkBin(cells);
  if (!image) throw notMemory(cells.length);
  return image;
}

/** The memory of a card is never printable throughout, which tells it from a text file. */
function parseBytes(bytes: Buffer): CardImage {
  const text = textOf(bytes);
  const control = text.search(CONTROL_CHARACTER);
  if (control < 0 && /^\s*([!-~]|$)/.test(text)) return parseText(text);

  const image = parseProxmarkBin([...bytes]);
  if (image) return image;
  const isMeantAsText = control >= 0 && /filetype|\+sector/i.test(text);
  throw isMeantAsText ? brokenFile(`line ${lineAt(text, control)} holds a control character`) : notMemory(bytes.length);
}

/** Reads a card file of any supported format, which it knows by the content. See docs/formats.md. */
export function parseCardFile(file: unknown): CardImage {
  if (typeof file === 'string') {
    checkSize(Buffer.byteLength(file));
    return parseText(decodeText(file));
  }
  if (isRecord(file) && file.type !== 'Buffer') return parseProxmarkJson(file);

  // A Buffer that went through JSON is an object with its bytes in `data`.
  const content = isRecord(file) ? file.data : file;
  if (!(content instanceof Uint8Array) && !Array.isArray(content)) throw notACardFile('it is neither bytes nor text');
  checkSize(content.length);
  return parseBytes(toBytes(content, 'A card file'));
}

/** A Buffer for `raw` and `proxmark-bin`, and a string for the others. */
export function formatCardFile(image: CardImage, format: CardFileFormat): Buffer | string {
  return WRITERS[format](image);
}
