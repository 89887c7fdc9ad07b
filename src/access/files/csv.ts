import type * as Csv from 'csv-parse';
import { finished } from 'node:stream/promises';
import { chunks } from '../../core/bytes';
import { Rc522Error } from '../../core/errors';
import { MAX_CARDS, MAX_GROUPS, tooManyCards } from '../model/list';
import { refuseRounded } from '../model/uids';
import { badInput } from '../refusals';
import { inSlices } from '../slices';
import { GROUP_ROW, NO_LIMIT, unguardCell } from './cells';
import { findHeader, type Heading, refuseLongLine, readHeader } from './csv-header';
import type { Table } from './table';

const SPREADSHEET_ROWS = 2 ** 20;
const CHUNK_BYTES = 8192;
const GROUP_CELL = new RegExp(`(^|[,;|\\t])[" ]*${GROUP_ROW}[" ]*([,;|\\t]|$)`, 'i');

interface Cells {
  row: number;
  cells: string[];
}

/**
 * Takes the text from its header on, and refuses what is too large before the parser has to work through it. Gives it
 * with its rows of bare separators emptied, as a spreadsheet can save a million of them.
 */
async function checkLines(text: string): Promise<string> {
  const parts: string[] = [];
  const rows = { cards: 0, groups: 0 };
  let start = 0;
  await inSlices(text.matchAll(/[^\r\n]+/g), ({ 0: line, index }) => {
    refuseLongLine(line);
    if (index === 0) return;
    if (/[^\s,;|]/.test(line)) {
      rows[GROUP_CELL.test(line) ? 'groups' : 'cards']++;
      if (rows.cards > MAX_CARDS || rows.cards + rows.groups > MAX_CARDS + MAX_GROUPS) throw tooManyCards();
      return;
    }
    if (parts.push(text.slice(start, index)) > SPREADSHEET_ROWS) {
      throw new Rc522Error('TOO_LARGE', 'The file has over a million empty rows. Delete them.');
    }
    start = index + line.length;
  });
  return parts.join('') + text.slice(start);
}

async function parseCells(text: string, delimiter: string, rowsAbove: number): Promise<Cells[]> {
  const { parse } = require('csv-parse') as typeof Csv;
  const rows: Cells[] = [];
  let records = 0;
  const parser = parse({
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    trim: true,
    relax_quotes: true,
    relax_column_count: true,
    skip_empty_lines: true,
    on_record(cells: string[], { empty_lines }) {
      rows.push({ row: rowsAbove + ++records + empty_lines, cells: cells.map((cell) => cell.trim()) });
      return null;
    },
  });
  const ended = finished(parser.resume()).then(
    () => true,
    () => false,
  );
  await inSlices(chunks(Buffer.from(text), CHUNK_BYTES), (chunk) => parser.write(chunk));
  parser.end();
  if (await ended) return rows.filter(({ cells }) => cells.some(Boolean));
  const row = rowsAbove + records + parser.info.empty_lines + 1;
  throw badInput(`Row ${row}: A quotation mark is not closed, or text follows it. Mend it or delete it.`);
}

function readRow(cells: string[], headings: (Heading | undefined)[]): unknown {
  if (cells.slice(headings.length).some(Boolean)) {
    throw badInput('The row has more cells than the header. Put text that holds the separator in quotation marks.');
  }
  const values: Partial<Record<Heading, string | null>> = {};
  headings.forEach((heading, i) => {
    if (heading && cells[i]) values[heading] = cells[i] === NO_LIMIT ? null : unguardCell(cells[i]);
  });
  const { uid: uidCell, firstName, lastName, ...fields } = values;
  if (firstName || lastName) fields.name ??= [firstName, lastName].filter(Boolean).join(' ');
  // Both '0123 and ="0123" are ways to keep a spreadsheet from making a number.
  const uid = (uidCell ?? '').replace(/^'|^="(.*)"$/, '$1');
  refuseRounded(uid);
  if (uid.toLowerCase() !== GROUP_ROW) return { uid, ...fields };
  const { name, ...limits } = fields;
  return { group: name ?? '', ...limits };
}

export async function readCsv(file: string): Promise<Table> {
  const { offset, rowsAbove, delimiter } = findHeader(file);
  const text = await checkLines(file.slice(offset));
  const [header, ...body] = await parseCells(text.trimEnd(), delimiter, rowsAbove);
  const warnings: string[] = [];
  const headings = readHeader(header.cells.slice(0, header.cells.findLastIndex(Boolean) + 1), warnings);
  const unnamed = headings.findIndex((_, i) => header.cells[i] === '' && body.some(({ cells }) => cells[i]));
  if (unnamed >= 0) warnings.push(`Column ${unnamed + 1} has no heading, and was passed over.`);
  return { rows: body.map(({ row, cells }) => ({ row, read: () => readRow(cells, headings) })), warnings };
}
