import { isRecord } from '../../core/input';
import { badInput } from '../refusals';
import { inSlices, mapInSlices } from '../slices';
import { compact } from './card-table';
import { type CardPatch, type GroupEntry, readPatch } from './entries';
import { List, MAX_CARDS, MAX_GROUPS, tooManyCards } from './list';

const FORMAT = 'rc522-access-list';
const VERSION = 1;

/** The whole list, as it goes to other doors. The list file is the same, with a `sourceRevision`. */
export interface Snapshot {
  format: typeof FORMAT;
  version: number;
  revision: number;
  groups: GroupEntry[];
  cards: CardPatch[];
}

export const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
const isSnapshot = (value: unknown): boolean => isRecord(value) && value.format === FORMAT;

function headOf(list: List): Omit<Snapshot, 'cards'> {
  return { format: FORMAT, version: VERSION, revision: list.revision, groups: [...list.groups.values()] };
}

export async function toSnapshot(list: List): Promise<Snapshot> {
  const cards = await mapInSlices(list.cards, (card) => structuredClone(compact(card)));
  return { ...structuredClone(headOf(list)), cards };
}

export async function toFileParts(list: List): Promise<Buffer[]> {
  const head = JSON.stringify({ ...headOf(list), sourceRevision: list.sourceRevision, cards: [] });
  return [Buffer.from(head.slice(0, -']}'.length)), ...(await list.cards.toJsonParts()), Buffer.from('\n]}\n')];
}

/** Checks all but the entries, which take long. */
export function readHead(value: unknown): {
  revision: number;
  sourceRevision: number;
  groups: unknown[];
  cards: unknown[];
} {
  const {
    version,
    revision,
    sourceRevision = 0,
    groups,
    cards,
  } = isRecord(value) ? value : ({} as Record<string, unknown>);
  if (isSnapshot(value) && version !== VERSION) {
    throw badInput('The list is from another version of this package. Update the package.');
  }
  if (
    !isSnapshot(value) ||
    !isCount(revision) ||
    !isCount(sourceRevision) ||
    !Array.isArray(groups) ||
    !Array.isArray(cards)
  ) {
    throw badInput('This is not a whole access list, as the snapshot action gives it.');
  }
  if (cards.length > MAX_CARDS || groups.length > MAX_GROUPS) throw tooManyCards();
  return { revision, sourceRevision, groups, cards };
}

/** Checks every entry as if a user had typed it. */
export async function fromSnapshot(value: unknown): Promise<List> {
  const { revision, sourceRevision, groups, cards } = readHead(value);
  const list = new List();
  await inSlices([groups, cards].flat(), (entry) => {
    const patch = readPatch(entry);
    const outcome = 'uid' in patch ? list.putCard(patch, { exact: true }) : list.putGroup(patch);
    if (outcome.before) throw badInput(`The list holds ${'uid' in patch ? patch.uid : 'a group'} twice.`);
  });
  return Object.assign(list.fork(), { revision, sourceRevision });
}
