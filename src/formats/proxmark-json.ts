// Proxmark3's JSON dump. An unknown block is left out.
import { range, toHex } from '../core/bytes';
import type { CardImage } from '../core/card-image';
import { Rc522Error } from '../core/errors';
import { isBlank, isRecord, toInteger } from '../core/input';
import { brokenFile, bytesOf, type Cell, parseRow, parseUidField, unknownCells, unsupportedFile } from './cells';
import { BLOCK_BYTES } from './classic-layout';
import { selectionOf, tagFactsOf, unmarkedBlocks } from './from-image';
import { COUNTER_BYTES, COUNTERS, NOT_TORN, PAGE_BYTES, SIGNATURE_BYTES, VERSION_BYTES } from './tag-layout';
import { lineAt } from './text';
import { atqaOf, partialClassicImage, tagImage } from './to-image';

const CLASSIC_FILE_TYPES = ['mfcard', 'mfc v2', 'mfc v3'];
const TAG_FILE_TYPE = 'mfu';
const MAX_BLOCKS = 256;

type Fields = Record<string, unknown>;

function lowerCaseNames(value: unknown): Fields {
  if (!isRecord(value)) return {};
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name.toLowerCase(), field]));
}

export function parseJsonText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own message may quote the file, and with it a key.
    const position = /at position (\d+)/.exec(String(error))?.[1];
    const line = position && lineAt(text, Number(position));
    throw brokenFile(line ? `line ${line} is not valid JSON` : 'it is not valid JSON');
  }
}

function readBlocks(file: Fields, blockBytes: number): Cell[] {
  const { blocks } = file;
  const numbers = isRecord(blocks) ? Object.keys(blocks) : [];
  if (!isRecord(blocks) || numbers.length === 0) throw brokenFile('it has no "blocks"');
  if (numbers.some((name) => !/^(0|[1-9]\d*)$/.test(name) || Number(name) >= MAX_BLOCKS)) {
    throw brokenFile(`its "blocks" are not all numbered from 0 to ${MAX_BLOCKS - 1}`);
  }
  const stated = toInteger(file.blockcount, 'The card file\'s "BlockCount"', 1, MAX_BLOCKS) ?? 0;
  return range(0, Math.max(stated, ...numbers.map((name) => Number(name) + 1))).flatMap((block) =>
    block in blocks ? parseRow(blocks[block], blockBytes, `block ${block}`) : unknownCells(blockBytes),
  );
}

export function parseProxmarkJson(json: unknown): CardImage {
  const file = lowerCaseNames(json);
  if (typeof file.filetype !== 'string' || isBlank(file.filetype)) {
    throw new Rc522Error('BAD_INPUT', 'This JSON is not a Proxmark3 dump: it has no "FileType". Use a card file.');
  }
  const fileType = file.filetype.trim().toLowerCase();
  const card = lowerCaseNames(file.card);
  const field = (name: string, length: number): Buffer | undefined => {
    const value = card[name.toLowerCase()];
    return isBlank(value) ? undefined : bytesOf(parseRow(value, length, `"${name}"`));
  };
  if (fileType !== TAG_FILE_TYPE && !CLASSIC_FILE_TYPES.includes(fileType)) {
    throw unsupportedFile('The "FileType" of this Proxmark3 file');
  }

  const uid = isBlank(card.uid) ? undefined : parseUidField(card.uid, '"UID"');
  if (fileType === TAG_FILE_TYPE) {
    return tagImage(readBlocks(file, PAGE_BYTES), {
      uid,
      version: field('Version', VERSION_BYTES),
      signature: field('Signature', SIGNATURE_BYTES),
      counters: COUNTERS.map((counter) => field(`Counter${counter}`, COUNTER_BYTES)?.readUIntLE(0, COUNTER_BYTES) ?? 0),
    });
  }
  const atqa = field('ATQA', 2);
  const facts = { uid, atqa: atqa && atqaOf(atqa, true), sak: field('SAK', 1)?.[0] };
  return partialClassicImage(readBlocks(file, BLOCK_BYTES), facts);
}

function classicFields(image: CardImage): Fields {
  const { atqa, sak } = selectionOf(image);
  return { ATQA: toHex(atqa.reverse()), SAK: toHex(sak) };
}

function tagFields(image: CardImage): Fields {
  const { version, signature, counters } = tagFactsOf(image);
  const fields: Fields = { Version: toHex(version), TBO_0: '0000', TBO_1: '00', Signature: toHex(signature) };
  counters.forEach((value, counter) => {
    fields[`Counter${counter}`] = toHex([value, value >> 8, value >> 16]);
    fields[`Tearing${counter}`] = toHex([NOT_TORN]);
  });
  return fields;
}

export function formatProxmarkJson(image: CardImage): string {
  const isClassic = image.family === 'classic';
  const blocks = unmarkedBlocks(image);
  const file = {
    Created: 'node-red-contrib-rc522-nfc',
    // Old clients know only "mfcard", and new ones still load it.
    FileType: isClassic ? CLASSIC_FILE_TYPES[0] : TAG_FILE_TYPE,
    Card: { UID: toHex(image.uid), ...(isClassic ? classicFields(image) : tagFields(image)) },
    // Our own field, which Proxmark3 ignores. Without it, missing blocks could make the card look smaller.
    BlockCount: blocks.includes(undefined) ? blocks.length : undefined,
    blocks: Object.fromEntries(blocks.map((block, i) => [i, block && toHex(block)])),
  };
  return `${JSON.stringify(file, null, 2)}\n`;
}
