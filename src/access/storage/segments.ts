import { readdir, readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Rc522Error } from '../../core/errors';
import { isRecord } from '../../core/input';
import type { LogEntry } from '../model/events';
import { tryJson } from '../refusals';
import { inSlices } from '../slices';
import { fingerprint, replaceFile } from './disk';

const FORMAT = 'rc522-access-log';
const VERSION = 1;
const NAME_DIGITS = 12;
const NAME = /^\d{12}\.jsonl$/;

/** One file of the log: a header line, then an entry on each line. It is named after its first entry's number. */
export interface Segment {
  path: string;
  firstSeq: number;
}

/** The last entry that a hub has taken from another log. */
export interface Mark {
  seq: number;
  time?: string;
}

/** What must outlive the older segments. */
export interface Header {
  /** Tells this log from all others. */
  id: string;
  marks: [source: string, mark: Mark][];
}

/** Oldest first. */
export async function listSegments(directory: string): Promise<Segment[]> {
  const names = fingerprint(directory) ? await readdir(directory) : [];
  return names
    .filter((name) => NAME.test(name))
    .sort()
    .map((name) => ({ path: join(directory, name), firstSeq: parseInt(name, 10) }));
}

export async function createSegment(directory: string, firstSeq: number, header: Header): Promise<string> {
  const path = join(directory, `${String(firstSeq).padStart(NAME_DIGITS, '0')}.jsonl`);
  await replaceFile(path, [Buffer.from(`${JSON.stringify({ format: FORMAT, version: VERSION, ...header })}\n`)]);
  return path;
}

/** Deletes the oldest segments until the rest fit, but never the last two. */
export async function pruneSegments(directory: string, keepBytes: number): Promise<void> {
  let totalBytes = 0;
  for (const [age, { path }] of (await listSegments(directory)).reverse().entries()) {
    totalBytes += (await stat(path)).size;
    if (age >= 2 && totalBytes > keepBytes) await rm(path);
  }
}

export async function readLines({ path }: Segment): Promise<string[]> {
  try {
    return (await readFile(path, 'utf8')).split('\n');
  } catch (error) {
    // It was pruned after it was listed.
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [''];
    throw error;
  }
}

export function parseHeader(line: string): Header | undefined {
  const header = tryJson(line);
  if (!isRecord(header) || header.format !== FORMAT) return undefined;
  if (header.version === VERSION) return header as unknown as Header;
  throw new Rc522Error('STORAGE', 'The access log is from another version of this package. Update the package.');
}

/** A torn or damaged line is passed over. */
export async function parseEntries(lines: string[]): Promise<LogEntry[]> {
  const entries: LogEntry[] = [];
  await inSlices(lines, (line) => {
    const entry = line ? tryJson(line) : undefined;
    if (isRecord(entry) && Number.isSafeInteger(entry.seq)) entries.push(entry as unknown as LogEntry);
  });
  return entries;
}
