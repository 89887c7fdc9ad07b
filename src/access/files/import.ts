import { hasCode, Rc522Error } from '../../core/errors';
import { isRecord } from '../../core/input';
import { MAX_IMPORT_MB } from '../../core/limits';
import type { WallClock } from '../model/calendar';
import {
  type CardEntry,
  type GroupEntry,
  isGroup,
  nameKey,
  type Patch,
  readPatch,
  type Spelling,
} from '../model/entries';
import { type List, MAX_CARDS, MAX_GROUPS, type Outcome, tooManyCards } from '../model/list';
import { isLossy, lossySpelling } from '../model/uids';
import { badInput, tryJson } from '../refusals';
import { inSlices } from '../slices';
import { readCsv } from './csv';
import { decodeFile } from './decode';
import { isEspRfidBackup, readEspRfid } from './esp-rfid';
import type { Table } from './table';

/** Each card is an object with up to two arrays. */
const MAX_JSON_CONTAINERS = 3 * (MAX_CARDS + MAX_GROUPS);
const ERRORS_IN_MESSAGE = 3;
const ROWS_IN_WARNING = 10;
const LIMITS = ['validFrom', 'validUntil', 'hours', 'doors', 'groups'] as const;

export type ImportOptions = Spelling & { encoding?: string };

export interface ImportReport {
  added: number;
  updated: number;
  unchanged: number;
  warnings: string[];
}

export interface RowError {
  row: number;
  message: string;
}

interface CheckedTable {
  rows: { row: number; patch: Patch }[];
  errors: RowError[];
  warnings: string[];
}

function tableOfValue(value: unknown, clock: WallClock): Table {
  if (isEspRfidBackup(value)) return readEspRfid(value, clock);
  if (!Array.isArray(value)) throw badInput('Import takes a CSV file, an esp-rfid user backup, or an array of cards.');
  if (value.length > MAX_CARDS + MAX_GROUPS) throw tooManyCards();
  if (value.filter((entry) => !isRecord(entry) || !isGroup(entry)).length > MAX_CARDS) throw tooManyCards();
  const read = (entry: unknown): unknown => (typeof entry === 'string' ? { uid: entry } : entry);
  return { rows: value.map((entry, i) => ({ row: i + 1, read: () => read(entry) })), warnings: [] };
}

function parseJson(text: string): unknown {
  // Parsing cannot be done in slices, and millions of objects would take seconds.
  const openings = /[{[]/g;
  for (let count = 0; openings.test(text); count++) if (count > MAX_JSON_CONTAINERS) throw tooManyCards();
  const value = tryJson(text);
  if (value === undefined) throw badInput('The file is damaged or incomplete JSON. Make the backup again.');
  return value;
}

async function tableOf(file: unknown, encoding: string | undefined, clock: WallClock): Promise<Table> {
  if (typeof file !== 'string' && !Buffer.isBuffer(file)) return tableOfValue(file, clock);
  if (Buffer.byteLength(file) > MAX_IMPORT_MB * 1024 * 1024) {
    throw new Rc522Error(
      'TOO_LARGE',
      `The file is over ${MAX_IMPORT_MB} MB. Split it, or delete columns that are not needed.`,
    );
  }
  const { text, warnings } = decodeFile(file, encoding);
  const isJson = /^\s*(\{|\[\s*[{"\]])/.test(text);
  const table = isJson ? tableOfValue(parseJson(text), clock) : await readCsv(text);
  return { ...table, warnings: [...warnings, ...table.warnings] };
}

function noteFault(errors: RowError[], row: number, work: () => void): void {
  try {
    work();
  } catch (error) {
    if (!hasCode(error, 'BAD_INPUT')) throw error;
    errors.push({ row, message: error.message });
  }
}

/** Checks all that can be checked without the list. */
export async function readImport(file: unknown, options: ImportOptions, clock: WallClock): Promise<CheckedTable> {
  const { rows, warnings, spelling = options } = await tableOf(file, options.encoding, clock);
  const unique = new Map<string, { row: number; patch: Patch }>();
  const errors: RowError[] = [];
  let bareNumbers = 0;
  await inSlices(rows, (source) =>
    noteFault(errors, source.row, () => {
      const entry = source.read();
      const patch = readPatch(entry, spelling);
      if (isRecord(entry) && typeof entry.uid === 'string' && /^\d+$/.test(entry.uid)) bareNumbers++;
      const key = 'uid' in patch ? patch.uid : `group ${nameKey(patch.group)}`;
      const twin = unique.get(key);
      if (!twin) unique.set(key, { row: source.row, patch });
      else if (JSON.stringify(twin.patch) !== JSON.stringify(patch)) {
        throw badInput(`Row ${twin.row} has ${key} too, with other values. Keep one of them.`);
      }
    }),
  );
  if (bareNumbers > 1 && bareNumbers === rows.length && (spelling.uidFormat ?? 'hex') === 'hex') {
    warnings.push('Every UID is digits only, and was read as hex. If they are decimal, set uidFormat.');
  }
  return { rows: [...unique.values()], errors, warnings };
}

/** Gives the listed card that a lossy UID means, so that an old backup cannot add it again without its rules. */
async function lossyResolver(list: List, { rows }: CheckedTable): Promise<(patch: Patch) => Patch> {
  const wholeUids = new Map<string, string[]>();
  for (const { patch } of rows) if ('uid' in patch && isLossy(patch.uid)) wholeUids.set(patch.uid, []);
  if (wholeUids.size > 0) {
    await inSlices(list.cards, ({ uid }) => isLossy(uid) || wholeUids.get(lossySpelling(uid))?.push(uid));
  }
  return (patch) => {
    const [uid, other] = ('uid' in patch && !list.cards.get(patch.uid) && wholeUids.get(patch.uid)) || [];
    if (other) throw badInput(`The shortened UID fits both ${uid} and ${other}. Write the whole UID.`);
    return uid ? { ...patch, uid } : patch;
  };
}

function refusal(errors: RowError[]): Error {
  errors.sort((a, b) => a.row - b.row);
  const first = errors.slice(0, ERRORS_IN_MESSAGE).map(({ row, message }) => `Row ${row}: ${message}`);
  const more = errors.length > first.length ? ` Further faulty rows: ${errors.length - first.length}.` : '';
  return new Rc522Error('BAD_INPUT', `Nothing was imported. ${first.join(' ')}${more}`, { errors });
}

/** What a user might not expect of a merge. */
function surprise(
  patch: Patch,
  { before, after }: Outcome<CardEntry | GroupEntry>,
  marksEnabled: boolean,
): string | undefined {
  if (!before) {
    return marksEnabled && 'uid' in patch && !('enabled' in patch)
      ? 'A new card with Enabled left empty is enabled'
      : undefined;
  }
  if ('uid' in before && 'uid' in after && !before.enabled && after.enabled) return 'A disabled card was enabled again';
  const isKept = (field: (typeof LIMITS)[number]): boolean =>
    !(field in patch) && Boolean((before as Partial<CardEntry>)[field]?.length);
  return LIMITS.some(isKept) ? 'Limits that the file leaves empty were kept ("-" lifts one)' : undefined;
}

export async function mergeRows(list: List, table: CheckedTable): Promise<ImportReport> {
  const counts = { added: 0, updated: 0, unchanged: 0 };
  const surprises = new Map<string, number[]>();
  const resolve = await lossyResolver(list, table);
  // Where some rows say yes, an empty cell may be meant as no.
  const marksEnabled = table.rows.some(({ patch }) => 'enabled' in patch && patch.enabled);
  const groupsFirst = [false, true].flatMap((isCard) => table.rows.filter(({ patch }) => 'uid' in patch === isCard));
  await inSlices(groupsFirst, ({ row, patch }) =>
    noteFault(table.errors, row, () => {
      const outcome = list.put(resolve(patch));
      counts[outcome.effect]++;
      const note = surprise(patch, outcome, marksEnabled);
      if (note && !surprises.get(note)?.push(row)) surprises.set(note, [row]);
    }),
  );
  if (table.errors.length > 0) throw refusal(table.errors);

  const notes = [...surprises].map(([note, rows]) => {
    const more = rows.length > ROWS_IN_WARNING ? ` and ${rows.length - ROWS_IN_WARNING} more` : '';
    return `${note}: row ${rows.slice(0, ROWS_IN_WARNING).join(', ')}${more}.`;
  });
  return { ...counts, warnings: [...table.warnings, ...notes] };
}
