import type { Strength } from '../../core/card';
import { isRecord } from '../../core/input';
import type { WallTime } from './calendar';
import { type CardEntry, type Limits, MAX_NAME_LENGTH, nameKey, STRENGTHS } from './entries';
import { isWithinHours } from './hours';
import type { List } from './list';
import { isLossy, isRandom, readUid, type UidSpelling } from './uids';

export type Reason =
  | 'allowed'
  | 'unknown'
  | 'disabled'
  | 'expired'
  | 'not-yet-valid'
  | 'outside-hours'
  | 'wrong-door'
  | 'weak-credential'
  | 'random-uid'
  | 'locked-out'
  | 'list-unavailable';

/** A card at a door. Without a UID, it could not be made out. */
export interface Tap {
  uid?: string;
  randomUid?: boolean;
  door?: string;
  /** What this very card has proved. */
  strength?: Strength;
}

const isAtLeast = (shown: Strength, needed: Strength): boolean => STRENGTHS.indexOf(shown) >= STRENGTHS.indexOf(needed);

function provenStrength(auth: unknown, uid: string): Strength {
  const counts = isRecord(auth) && auth.ok === true && auth.uid === uid;
  return STRENGTHS.find((strength) => counts && strength === auth.strength) ?? 'none';
}

export function doorOf(card: unknown): string | undefined {
  return isRecord(card) && typeof card.reader === 'string' ? card.reader.slice(0, MAX_NAME_LENGTH) : undefined;
}

/** Reads `card` and `auth` as the card nodes give them, or else a bare UID in `payload`. */
export function readTap(
  message: { card?: unknown; auth?: unknown; payload?: unknown },
  spelling?: UidSpelling,
): Tap & { uid: string } {
  const { card, auth, payload } = message;
  const hasCard = card !== undefined && card !== null;
  const uid = hasCard ? readUid(isRecord(card) ? card.uid : undefined) : readUid(payload, spelling);
  const randomUid = isRandom(uid) || (isRecord(card) && Boolean(card.randomUid));
  return { uid, randomUid, door: doorOf(card), strength: provenStrength(auth, uid) };
}

/** One of the choices has to allow both the door and the hour. */
function checkLimits(choices: Limits[], door: string, now: WallTime): Reason | undefined {
  const here = choices.filter(({ doors }) => doors.length === 0 || doors.some((name) => nameKey(name) === door));
  if (here.length === 0) return 'wrong-door';
  return here.some(({ hours }) => hours === null || isWithinHours(hours, now.weekMinute)) ? undefined : 'outside-hours';
}

function checkCard(list: List, card: CardEntry, tap: Tap, now: WallTime, least: Strength): Reason {
  if (!card.enabled) return 'disabled';
  if (card.validFrom !== null && now.day < card.validFrom) return 'not-yet-valid';
  if (card.validUntil !== null && now.day > card.validUntil) return 'expired';

  const door = nameKey(tap.door ?? '');
  const groups = card.groups.map((name) => list.groupNamed(name));
  const refusal = checkLimits([card], door, now) ?? (groups.length > 0 ? checkLimits(groups, door, now) : undefined);
  if (refusal) return refusal;

  // Several cards fit a lossy UID, so such a match is never strong.
  const shown = isLossy(card.uid) && tap.strength === 'strong' ? 'weak' : (tap.strength ?? 'none');
  return isAtLeast(shown, card.strength) && isAtLeast(shown, least) ? 'allowed' : 'weak-credential';
}

/** `least` is the strength that the door asks of every card. */
export function judge(list: List, tap: Tap, now: WallTime, least: Strength): { reason: Reason; card?: CardEntry } {
  if (tap.randomUid) return { reason: 'random-uid' };
  const card = tap.uid === undefined ? undefined : list.find(tap.uid);
  return card ? { reason: checkCard(list, card, tap, now, least), card } : { reason: 'unknown' };
}
