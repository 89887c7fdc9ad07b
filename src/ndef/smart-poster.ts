// The Smart Poster record type: a message of one URL and records that describe it.
import { isBlank, isRecord, toChoice, toInteger } from '../core/input';
import { badField, objectField, patternField } from './fields';
import { MEDIA_TYPE, type NdefRecord, type SmartPoster } from './record';

const ACTIONS = ['exec', 'save', 'edit'] as const;
const SIZE_BYTES = 4;

/** A record to be encoded, and its name in an error. */
export type NamedRecord = [record: unknown, what: string];

/** The poster's field that a record fills, if any. */
function fieldOf({ recordType, data }: NdefRecord): Partial<SmartPoster> | undefined {
  if (!Buffer.isBuffer(data)) return undefined;
  if (recordType === ':act' && data.length === 1 && data[0] < ACTIONS.length) return { action: ACTIONS[data[0]] };
  if (recordType === ':s' && data.length === SIZE_BYTES) return { size: data.readUInt32BE() };
  if (recordType === ':t' && MEDIA_TYPE.test(data.toString())) return { mediaType: data.toString() };
  return undefined;
}

export function posterOf(records: NdefRecord[]): SmartPoster | undefined {
  const urls = records.filter((record) => record.recordType === 'url');
  if (urls.length !== 1) return undefined;

  const poster: SmartPoster = { url: urls[0].data as string };
  for (const record of records.filter((other) => other !== urls[0])) {
    const field = fieldOf(record);
    if (field && Object.keys(field).every((name) => !(name in poster))) Object.assign(poster, field);
    else if (record.lang && !Object.hasOwn(poster.titles ?? {}, record.lang)) {
      (poster.titles ??= {})[record.lang] = record.data as string;
    } else (poster.records ??= []).push(record);
  }
  return poster;
}

function titleRecords(titles: unknown, what: string): NamedRecord[] {
  if (isBlank(titles)) return [];
  if (!isRecord(titles)) throw badField(what, 'must be an object of texts by language, such as { "en": "Menu" }');
  return Object.entries(titles).map(([lang, data], i) => [{ recordType: 'text', lang, data }, `${what}[${i}]`]);
}

function otherRecords(records: unknown, what: string): NamedRecord[] {
  if (isBlank(records)) return [];
  if (!Array.isArray(records)) throw badField(what, 'must be an array of records');
  return Array.from(records, (record, i) => [record, `${what}[${i}]`]);
}

/** The records that follow a poster's URL. */
export function posterParts(data: unknown, what: string): { url: unknown; details: NamedRecord[] } {
  const poster = objectField(data, what, ['url', 'titles', 'action', 'size', 'mediaType', 'records']);
  const details = titleRecords(poster.titles, `${what}.titles`);
  const add = (recordType: string, bytes: Buffer): number => details.push([{ recordType, data: bytes }, what]);

  const action = toChoice(poster.action, `${what}.action`, ACTIONS);
  if (action) add(':act', Buffer.from([ACTIONS.indexOf(action)]));
  const size = toInteger(poster.size, `${what}.size`, 0, 0xffffffff);
  if (size !== undefined) add(':s', Buffer.from(size.toString(16).padStart(2 * SIZE_BYTES, '0'), 'hex'));
  if (!isBlank(poster.mediaType)) {
    add(':t', Buffer.from(patternField(poster.mediaType, `${what}.mediaType`, MEDIA_TYPE, 'text/html')));
  }
  return { url: poster.url, details: details.concat(otherRecords(poster.records, `${what}.records`)) };
}
