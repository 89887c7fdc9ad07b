import { Rc522Error } from '../../core/errors';
import { badInput, quote } from '../refusals';
import { CardTable } from './card-table';
import {
  type CardEntry,
  cardDefaults,
  type CardPatch,
  type GroupEntry,
  type GroupPatch,
  nameKey,
  type Patch,
} from './entries';
import type { Change } from './events';
import { isLossy, lossySpelling } from './uids';

export const MAX_CARDS = 50_000;
export const MAX_GROUPS = 1000;

export const tooManyCards = (): Error =>
  new Rc522Error('TOO_LARGE', `A list holds at most ${MAX_CARDS} cards and ${MAX_GROUPS} groups. Remove some first.`);

export interface Outcome<Entry> {
  effect: 'added' | 'updated' | 'unchanged';
  before?: Entry;
  after: Entry;
}

/** The fields that differ, as JSON; undefined if there are none. */
function difference<T extends object>(before: T, after: T): string | undefined {
  const differs = ([key, value]: [string, unknown]): boolean => {
    const old = before[key as keyof T];
    return value !== old && JSON.stringify(value) !== JSON.stringify(old);
  };
  const changed = Object.entries(after).filter(differs);
  return changed.length > 0 ? JSON.stringify(Object.fromEntries(changed)) : undefined;
}

/** The cards and groups at one revision. Changes are made to a fork, which takes over once it is on the disk. */
export class List {
  revision = 0;
  /** The revision of the last snapshot that replaced this list. */
  sourceRevision = 0;
  cards = new CardTable();
  groups = new Map<string, GroupEntry>();
  /** What was done to this fork, for the log. */
  readonly changes: Change[] = [];

  fork(): List {
    const { revision, sourceRevision } = this;
    return Object.assign(new List(), { revision, sourceRevision, cards: this.cards.fork(), groups: this.groups });
  }

  /** The card with this UID, or else the one whose lossy UID fits it. */
  find(uid: string): CardEntry | undefined {
    return this.cards.get(uid) ?? (isLossy(uid) ? undefined : this.cards.get(lossySpelling(uid)));
  }

  put(patch: Patch): Outcome<CardEntry | GroupEntry> {
    return 'uid' in patch ? this.putCard(patch) : this.putGroup(patch);
  }

  /** Unless `exact`, a whole UID takes the place, and the rules, of a lossy one that fits it. */
  putCard(patch: CardPatch, { exact = false } = {}): Outcome<CardEntry> {
    const before = exact ? this.cards.get(patch.uid) : this.find(patch.uid);
    const start = before ?? { uid: patch.uid, ...cardDefaults() };
    const after = { ...start, ...patch };
    after.groups = [...new Set(after.groups.map((name) => this.groupNamed(name).group))];
    if (after.validFrom && after.validUntil && after.validFrom > after.validUntil) {
      throw badInput(`The first valid day, ${after.validFrom}, is after the last, ${after.validUntil}.`);
    }
    if (!before && this.cards.size >= MAX_CARDS) throw tooManyCards();
    const detail = difference(start, after);
    if (before && !detail) return { effect: 'unchanged', before, after };

    if (start.uid !== after.uid) this.cards.delete(start.uid);
    this.cards.set(after);
    this.changes.push({ result: before ? 'changed' : 'added', uid: after.uid, name: after.name, detail });
    return { effect: before ? 'updated' : 'added', before, after };
  }

  putGroup(patch: GroupPatch): Outcome<GroupEntry> {
    const before = this.groups.get(nameKey(patch.group));
    const start = before ?? { group: patch.group, hours: null, doors: [] };
    const after = { ...start, ...patch, group: start.group };
    if (!before && this.groups.size >= MAX_GROUPS) throw tooManyCards();
    const detail = difference(start, after);
    if (before && !detail) return { effect: 'unchanged', before, after };

    this.groups = new Map(this.groups).set(nameKey(after.group), after);
    this.changes.push({ result: before ? 'changed' : 'added', group: after.group, detail });
    return { effect: before ? 'updated' : 'added', before, after };
  }

  /** Also removes a lossy entry that would still let the card in. */
  removeCard(uid: string): boolean {
    const card = this.find(uid);
    if (!card) return false;
    this.cards.delete(card.uid);
    this.changes.push({ result: 'removed', uid: card.uid, name: card.name });
    this.removeCard(uid);
    return true;
  }

  removeGroup(name: string): boolean {
    const group = this.groups.get(nameKey(name))?.group;
    if (group === undefined) return false;
    const members = [...this.cards].filter((card) => card.groups.includes(group)).length;
    if (members > 0) throw badInput(`The group ${quote(group)} still has cards (${members}). Move them out first.`);
    this.groups = new Map(this.groups);
    this.groups.delete(nameKey(name));
    this.changes.push({ result: 'removed', group });
    return true;
  }

  replaceWith(other: List): void {
    this.sourceRevision = other.revision;
    this.cards = other.cards.fork();
    this.groups = other.groups;
    this.changes.push({ result: 'replaced', detail: `revision ${other.revision}, ${other.cards.size} cards` });
  }

  groupNamed(name: string): GroupEntry {
    const group = this.groups.get(nameKey(name));
    if (group) return group;
    throw badInput(`There is no group ${quote(name)}. Add the group first: in a file, as a row with the UID "group".`);
  }
}
