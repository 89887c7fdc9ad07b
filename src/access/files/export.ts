import type * as Csv from 'csv-stringify/sync';
import { formatUid } from '../../formats/uid';
import type { CardEntry, GroupEntry } from '../model/entries';
import { type LogEntry, TEXT_FIELDS } from '../model/events';
import type { List } from '../model/list';
import { isLossy } from '../model/uids';
import { mapInSlices } from '../slices';
import { type Column, GROUP_ROW, guardCell, HEADINGS } from './cells';

/** Without it, Excel takes UTF-8 for a Windows code page. */
const BYTE_ORDER_MARK = '\uFEFF';
const COLUMNS = Object.keys(HEADINGS) as Column[];

async function toCsv<T>(headings: string[], items: Iterable<T>, cellsOf: (item: T) => string[]): Promise<string> {
  const { stringify } = require('csv-stringify/sync') as typeof Csv;
  // A spreadsheet may split at commas, semicolons and tabs alike.
  const line = (cells: string[]): string => stringify([cells], { record_delimiter: 'windows', quoted_match: /[;\t]/ });
  const lines = await mapInSlices(items, (item) => line(cellsOf(item)));
  return BYTE_ORDER_MARK + line(headings) + lines.join('');
}

/** With colons, no spreadsheet takes a UID for a number. */
function uidCell(uid: string): string {
  if (/^([0-9A-F]{2}){4,}$/.test(uid)) return formatUid(Buffer.from(uid, 'hex'), 'colon');
  return isLossy(uid) ? uid : guardCell(uid);
}

function namesCell(names: string[]): string {
  // The bar tells the import that a comma is part of the name.
  return names.length === 1 && /[,;]/.test(names[0]) ? `${names[0]} |` : names.join(' | ');
}

function entryCell(column: Column, value: CardEntry[Column] | undefined): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (Array.isArray(value)) return guardCell(namesCell(value));
  if (column === 'uid') return uidCell(value);
  return column === 'validFrom' || column === 'validUntil' ? value : guardCell(value);
}

export function listToCsv(list: List): Promise<string> {
  const groupRow = ({ group, ...limits }: GroupEntry): Partial<CardEntry> => ({
    uid: GROUP_ROW,
    name: group,
    ...limits,
  });
  const entries = [...[...list.groups.values()].map(groupRow), ...list.cards];
  return toCsv(Object.values(HEADINGS), entries, (entry) => COLUMNS.map((column) => entryCell(column, entry[column])));
}

export function logToCsv(entries: LogEntry[]): Promise<string> {
  const headings = TEXT_FIELDS.map((field) => (field === 'uid' ? 'UID' : field[0].toUpperCase() + field.slice(1)));
  return toCsv(['Number', 'Time', 'Result', ...headings], entries, (entry) => [
    String(entry.seq),
    entry.time,
    entry.result,
    ...TEXT_FIELDS.map((field) => (field === 'uid' ? uidCell : guardCell)(entry[field] ?? '')),
  ]);
}
