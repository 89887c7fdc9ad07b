import { isBlank, isRecord, toChoice, toInteger } from '../core/input';
import { parseDay, type WallClock } from './model/calendar';
import { nameKey } from './model/entries';
import { type LogEntry, RESULTS } from './model/events';
import { readListedUid } from './model/uids';
import { badInput, quote } from './refusals';
import { inSlices } from './slices';
import type { Log } from './storage/log';

const DEFAULT_LIMIT = 10_000;
const MAX_LIMIT = 1_000_000;
const INSTANT = /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)$/;
/** No time zone is further from UTC. */
const ZONE_REACH_MS = 15 * 3600_000;
const DAY_MS = 24 * 3600_000;

export interface LogPage {
  /** The newest entries that match, oldest first. */
  entries: LogEntry[];
  /** Whether older ones match too. */
  truncated: boolean;
}

type Test = (entry: LogEntry) => boolean;

function asText(value: unknown, what: string): string {
  if (typeof value === 'string') return value.trim();
  throw badInput(`${what} must be text.`);
}

/** Gives how an entry lies to a bound: negative before it, 0 at it, positive after it. A bound may be a whole day. */
function compareWith(bound: unknown, what: string, clock: WallClock): (entry: LogEntry) => number {
  if (typeof bound === 'number' || bound instanceof Date || INSTANT.test(asText(bound, what))) {
    const boundMs = new Date(bound as number | Date | string).getTime();
    if (Number.isNaN(boundMs)) throw badInput(`${what} is not a time. Write it like 2027-01-31T08:00:00Z.`);
    return ({ time }) => Date.parse(time) - boundMs;
  }
  const day = parseDay(asText(bound, what));
  const noonMs = Date.parse(day) + DAY_MS / 2;
  return ({ time }) => {
    const timeMs = Date.parse(time);
    // Asking the zone is slow, and matters only near that day.
    if (Math.abs(timeMs - noonMs) > DAY_MS / 2 + ZONE_REACH_MS) return timeMs - noonMs;
    return clock(timeMs).day.localeCompare(day);
  };
}

function testFor(field: string, value: unknown, clock: WallClock): Test {
  if (field === 'from' || field === 'to') {
    const compare = compareWith(value, field, clock);
    return (entry) => (field === 'from' ? compare(entry) >= 0 : compare(entry) <= 0);
  }
  if (field === 'door') {
    const door = nameKey(asText(value, field));
    return (entry) => nameKey(entry.door ?? '') === door;
  }
  if (field === 'uid' || field === 'result') {
    const wanted = field === 'uid' ? readListedUid(value) : toChoice(value, field, RESULTS);
    return (entry) => entry[field] === wanted;
  }
  throw badInput(`The log cannot be searched by ${quote(field)}. Use from, to, uid, door, result and limit.`);
}

/** Anything but an object, such as an Inject node's timestamp, asks for all entries. */
export async function queryLog(log: Log, query: unknown, clock: WallClock): Promise<LogPage> {
  const { limit: givenLimit, ...filters } = isRecord(query) ? query : ({} as Record<string, unknown>);
  const limit = toInteger(givenLimit, 'limit', 1, MAX_LIMIT) ?? DEFAULT_LIMIT;
  const tests = Object.entries(filters)
    .filter(([, value]) => !isBlank(value))
    .map(([field, value]) => testFor(field, value, clock));

  const found: LogEntry[] = [];
  for await (const entries of log.backwards()) {
    await inSlices(entries, (entry) => tests.every((test) => test(entry)) && found.push(entry));
    if (found.length > limit) break;
  }
  return { entries: found.slice(0, limit).reverse(), truncated: found.length > limit };
}
