import { isBlank, isRecord, toInteger } from '../../core/input';
import { addDays, type WallClock } from '../model/calendar';
import { MAX_CARDS, tooManyCards } from '../model/list';
import { LOSSY_PREFIX, readUid } from '../model/uids';
import { badInput } from '../refusals';
import type { Table } from './table';

const ALLOWED = 1;
const ADMINISTRATOR = 99;
const MAX_ACCESS_TYPE = 255;
const LATEST_SECONDS = Date.UTC(9999, 0, 1) / 1000;
const WHOLE_UID_DIGITS = [8, 14, 20];

export const isEspRfidBackup = (value: unknown): value is Record<string, unknown> =>
  isRecord(value) && value.type === 'esp-rfid-userbackup';

function uidOf(value: unknown): string {
  const digits = typeof value === 'string' ? value.trim().toLowerCase() : '';
  const isShortened = /^[0-9a-f]{4,19}$/.test(digits) && !WHOLE_UID_DIGITS.includes(digits.length);
  return isShortened ? LOSSY_PREFIX + digits : readUid(value);
}

function readUser(user: unknown, clock: WallClock): unknown {
  if (!isRecord(user)) throw badInput('This is not a user with a uid.');
  const accessType = toInteger(user.acctype, 'acctype', 0, MAX_ACCESS_TYPE) ?? 0;
  const since = toInteger(user.validsince, 'validsince', -LATEST_SECONDS, LATEST_SECONDS);
  const until = toInteger(user.validuntil, 'validuntil', -LATEST_SECONDS, LATEST_SECONDS);
  // Only days that are valid from end to end count, so that no card gains an hour.
  const dayBeside = (seconds: number, step: 1 | -1): string =>
    addDays(clock(Math.max(seconds - step, 0) * 1000).day, step);
  const validFrom = since && since > 0 ? dayBeside(since, 1) : undefined;
  const validUntil = until === undefined ? undefined : dayBeside(until, -1);
  const hasWholeDay = !validFrom || !validUntil || validFrom <= validUntil;
  return {
    uid: uidOf(user.uid),
    name: user.username ?? undefined,
    enabled: hasWholeDay && [ALLOWED, ADMINISTRATOR].includes(accessType),
    validFrom: hasWholeDay ? validFrom : undefined,
    validUntil,
  };
}

/** An administrator there may always enter. That is an enabled card here, not one that arms enrolment. */
export function readEspRfid(backup: Record<string, unknown>, clock: WallClock): Table {
  const users = backup.list;
  if (!Array.isArray(users)) throw badInput('This esp-rfid backup has no list of users. Make the backup again.');
  if (users.length > MAX_CARDS) throw tooManyCards();
  const hasPins = users.some((user) => isRecord(user) && !isBlank(user.pincode));
  return {
    rows: users.map((user, i) => ({ row: i + 1, read: () => readUser(user, clock) })),
    spelling: { uidFormat: 'hex' },
    warnings: hasPins ? ['PIN codes were not imported: those cards now open without one.'] : [],
  };
}
