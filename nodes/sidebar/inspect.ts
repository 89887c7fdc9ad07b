import type { Key } from '../../src/cards/keys';
import { toHex } from '../../src/core/bytes';
import type { CardImage } from '../../src/core/card-image';
import { hasCode, Rc522Error } from '../../src/core/errors';
import { CARD_FILE_FORMATS, formatCardFile, parseCardFile } from '../../src/formats/card-file';
import { modelOfType } from '../../src/formats/classic-layout';
import { parseUid } from '../../src/formats/uid';
import type { NdefRecord } from '../../src/ndef';
import type { Reader } from '../../src/reader/reader';
import type { Inspection } from './api';
import { mapMemory } from './memory-map';
import { sectorRules } from './sector-rules';

/** What a card withholds or lacks is a finding. A card that left, or a reader that failed, ends the inspection. */
function asFinding(error: unknown): Rc522Error {
  if (hasCode(error, 'AUTH_FAILED', 'ACCESS_DENIED', 'UNSUPPORTED_CARD', 'BAD_CARD_DATA')) return error;
  throw error;
}

function describeRecord({ recordType, mediaType, lang, data }: NdefRecord): { type: string; content: string } {
  const type = [mediaType ?? recordType, lang].filter(Boolean).join(', ');
  if (typeof data === 'string') return { type, content: data };
  if (!Buffer.isBuffer(data)) return { type, content: JSON.stringify(data, null, 1) };
  return { type, content: /^text\/|json$/.test(mediaType ?? '') ? data.toString() : toHex(data) };
}

function filesOf(image: CardImage): Inspection['files'] {
  const files: Inspection['files'] = {};
  for (const format of CARD_FILE_FORMATS) {
    try {
      files[format] = Buffer.from(formatCardFile(image, format)).toString('base64');
    } catch (error) {
      // Not every format can hold every card, or mark what is unknown.
      asFinding(error);
    }
  }
  return files;
}

/** Reads all that a card gives out. A dump leaves keys out unless it is asked for them, and this one never is. */
export async function inspect(reader: Reader, givenUid: unknown, ring?: Key[]): Promise<Inspection> {
  const uid = toHex(parseUid(givenUid));
  const card = reader.cards.find((present) => present.uid === uid);
  if (!card)
    throw new Rc522Error('CARD_GONE', `The card ${uid} is not on the reader. Put it back, and leave it there.`);

  const options = { uid, ring };
  // This format marks each byte that is unknown.
  const dump = await reader.read({ ...options, mode: 'dump', format: 'flipper' }).catch(asFinding);
  const ndef = await reader.read({ ...options, mode: 'ndef' }).catch(asFinding);
  const isClassic = modelOfType(card.type) !== undefined;
  const info = isClassic ? undefined : (await reader.read({ ...options, mode: 'info' })).payload;
  const found = {
    card,
    info,
    ...(ndef instanceof Rc522Error ? { recordsProblem: ndef.code } : { records: ndef.payload.map(describeRecord) }),
  };
  if (dump instanceof Rc522Error) {
    return { ...found, blocks: [], sectors: [], files: {}, needsKey: dump.code !== 'UNSUPPORTED_CARD' };
  }
  const image = parseCardFile(dump.payload);
  return {
    ...found,
    blocks: await mapMemory(image),
    sectors: isClassic ? sectorRules(image) : [],
    files: filesOf(image),
    needsKey: Boolean(dump.unreadable?.length),
  };
}
