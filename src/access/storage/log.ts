import { randomUUID } from 'node:crypto';
import { stat } from 'node:fs/promises';
import type { LogEntry, LogEvent } from '../model/events';
import { mapInSlices } from '../slices';
import { appendToFile, fingerprint, storageError } from './disk';
import { WriteQueue } from './queue';
import {
  createSegment,
  listSegments,
  type Mark,
  parseEntries,
  parseHeader,
  pruneSegments,
  readLines,
  type Segment,
} from './segments';

export const MB = 1024 * 1024;
const SEGMENT_BYTES = MB;

/** Where the log ends. */
export interface LogEnd {
  id: string;
  seq: number;
  marks: Map<string, Mark>;
}

interface Tail extends LogEnd {
  file?: { path: string; bytes: number; torn: boolean; fingerprint: string };
}

function advance(end: LogEnd, { seq, source, sourceSeq, time }: LogEntry): void {
  end.seq = seq;
  if (source !== undefined && sourceSeq !== undefined) end.marks.set(source, { seq: sourceSeq, time });
}

/** Reads the last segment, and those before it only if its header is damaged. */
async function readTail(segments: Segment[]): Promise<Tail> {
  const last = segments.at(-1);
  if (!last) return { id: randomUUID(), seq: 0, marks: new Map() };
  const lines = await readLines(last);
  const header = parseHeader(lines[0]);
  const { id, marks } = header ?? (await readTail(segments.slice(0, -1)));
  const { path } = last;
  const file = { path, bytes: (await stat(path)).size, torn: lines.at(-1) !== '', fingerprint: fingerprint(path) };
  const tail = { id, seq: last.firstSeq - 1, marks: new Map(marks), file };
  for (const entry of await parseEntries(lines)) advance(tail, entry);
  return tail;
}

/** An append-only log in rotating files. */
export class Log {
  private tail?: Tail;
  private readonly queue = new WriteQueue<LogEvent[]>((batches) => this.write(batches.flat()));

  constructor(
    private readonly directory: string,
    private readonly keepBytes: () => number,
    private readonly onWritten: (entries: LogEntry[]) => void,
  ) {}

  /** Resolves once the events are on the disk. */
  append(events: LogEvent[]): Promise<void> {
    return this.queue.add(events);
  }

  /** Appends events that depend on how the log ends, with nothing in between. Gives the new end. */
  appendAtEnd(choose: (end: LogEnd) => LogEvent[]): Promise<LogEnd> {
    return this.queue.run(async () => {
      await this.write(choose(await this.currentTail()));
      return this.currentTail();
    });
  }

  settled(): Promise<void> {
    return this.queue.settled();
  }

  end(): Promise<Omit<LogEnd, 'marks'>> {
    return this.queue.run(async () => {
      const { id, seq } = await this.currentTail();
      return { id, seq };
    });
  }

  /** The entries, newest first, a segment at a time. */
  async *backwards(): AsyncGenerator<LogEntry[]> {
    const { seq } = await this.end();
    for (const segment of (await this.reading(listSegments(this.directory))).reverse()) {
      const entries = await parseEntries(await this.reading(readLines(segment)));
      yield entries.filter((entry) => entry.seq <= seq).reverse();
    }
  }

  /** Up to `count` entries from `first` to `last`, or from the oldest that is left. */
  async between(first: number, last: number, count: number): Promise<LogEntry[]> {
    const segments = await this.reading(listSegments(this.directory));
    const start = segments.findLastIndex(({ firstSeq }) => firstSeq <= first);
    const found: LogEntry[] = [];
    for (const segment of segments.slice(Math.max(start, 0))) {
      // An entry is never on an earlier line than its number says, so those lines need no parsing.
      const lines = (await this.reading(readLines(segment))).slice(Math.max(first - segment.firstSeq, 0));
      const entries = (await parseEntries(lines)).filter(({ seq }) => seq >= first && seq <= last);
      if (found.push(...entries.slice(0, count - found.length)) === count) break;
    }
    return found;
  }

  private reading<T>(work: Promise<T>): Promise<T> {
    return work.catch((error) => Promise.reject(storageError('read the access log', error)));
  }

  private async currentTail(): Promise<Tail> {
    const refresh = async (): Promise<Tail> => {
      const file = this.tail?.file;
      if (this.tail && file && file.fingerprint === fingerprint(file.path)) return this.tail;
      return readTail(await listSegments(this.directory));
    };
    this.tail = await this.reading(refresh());
    return this.tail;
  }

  private async write(events: LogEvent[]): Promise<void> {
    if (events.length === 0) return;
    const tail = await this.currentTail();
    const entries = events.map((event, i) => ({ seq: tail.seq + 1 + i, ...event }));
    try {
      const { path, bytes, torn } = tail.file && tail.file.bytes < SEGMENT_BYTES ? tail.file : await this.rotate(tail);
      const lines = await mapInSlices(entries, (entry) => `${JSON.stringify(entry)}\n`);
      const text = Buffer.from((torn ? '\n' : '') + lines.join(''));
      await appendToFile(path, [text]);
      tail.file = { path, bytes: bytes + text.length, torn: false, fingerprint: fingerprint(path) };
    } catch (error) {
      this.tail = undefined;
      throw storageError('write the access log', error);
    }
    for (const entry of entries) advance(tail, entry);
    this.onWritten(entries);
  }

  private async rotate({ id, seq, marks }: Tail): Promise<{ path: string; bytes: number; torn: boolean }> {
    const path = await createSegment(this.directory, seq + 1, { id, marks: [...marks] });
    await pruneSegments(this.directory, this.keepBytes() - SEGMENT_BYTES);
    return { path, bytes: 0, torn: false };
  }
}
