import { hasCode, Rc522Error } from '../../core/errors';
import { trailerOf, TrailerPart } from '../../formats/classic-layout';
import type { Journal } from '../journal';
import { requireIrreversible, verifyFailed } from '../memory';
import {
  type Access,
  encodeAccess,
  isFrozen,
  isKeyBReadable,
  KEY_TYPES,
  type KeyType,
  whoMayChange,
} from './access-bits';
import type { ClassicCard, TrailerView } from './card';
import { readBlock, writeBlock } from './commands';
import { accessDenied, Gate, isPublicKey, type Login, loginOf } from './login';

/** The only code that writes a sector trailer. The access bits are always computed, so they are always valid. */

/** What is left out stays as it is. */
export interface TrailerChange {
  sector: number;
  keyA?: Buffer;
  keyB?: Buffer;
  access?: Access;
  generalPurpose?: number;
}

type Trailer = Required<TrailerChange>;

export interface TrailerPlan extends Trailer {
  login: Login;
}

const bytesOf = ({ keyA, access, generalPurpose, keyB }: Trailer): Buffer =>
  Buffer.concat([keyA, encodeAccess(access), Buffer.of(generalPurpose), keyB]);

/** Whether the sector opens with these keys and shows these conditions. */
async function isInForce({ link }: ClassicCard, trailer: Trailer): Promise<boolean> {
  const { sector, keyA, keyB, access } = trailer;
  await link.rest();
  const gate = new Gate(link, [loginOf('A', keyA)]);
  if (!(await gate.find(sector))) return false;
  const stored = await gate.enter(sector, () => readBlock(link, trailerOf(sector)));
  const shown = [TrailerPart.Access[0], isKeyBReadable(access) ? undefined : TrailerPart.KeyB[0]];
  if (!stored.subarray(...shown).equals(bytesOf(trailer).subarray(...shown))) return false;
  return isKeyBReadable(access) || (await gate.find(sector, [loginOf('B', keyB)])) !== undefined;
}

/** A card silently keeps the parts of a trailer that the key may not write, so it needs the right to all that change. */
function whoMayMake(change: TrailerChange, now: TrailerView): KeyType[] {
  const { access = now.access, generalPurpose = now.generalPurpose } = change;
  const changesAccess = access.join() !== now.access.join() || generalPurpose !== now.generalPurpose;
  return KEY_TYPES.filter(
    (type) =>
      (!changesAccess || whoMayChange(now.access, 'access').includes(type)) &&
      ((changesAccess && !change.keyA && !change.keyB) || whoMayChange(now.access, 'keys').includes(type)),
  );
}

/** A key that stays must be written again with the rest. */
async function keptKey(card: ClassicCard, sector: number, type: KeyType): Promise<Buffer> {
  const key = await card.keyOf(sector, type);
  if (key) return key;
  throw new Rc522Error(
    'AUTH_FAILED',
    `Key ${type} of sector ${sector} must be written again too, and cannot be read. Add it to the node's key ring.`,
  );
}

/** A key B that can be read opens nothing. Once hidden it does, and could shut the owner out or let everyone in. */
function checkKeptKeyB(card: ClassicCard, change: TrailerChange, now: TrailerView, next: Trailer): void {
  if (change.keyB || isKeyBReadable(next.access)) return;
  const isNews = change.keyA !== undefined || isKeyBReadable(now.access);
  const defeatsKeyA = isNews && !isPublicKey(next.keyA) && isPublicKey(next.keyB);
  if (card.gate.holds(next.keyB) && !defeatsKeyA) return;
  const flaw = defeatsKeyA ? 'that everyone knows' : 'that is not in your key ring';
  throw new Rc522Error('UNSAFE_WRITE', `Sector ${next.sector} would open to a key B ${flaw}. Give keyB too.`);
}

/** Checks that the card will take a change, and completes it. Writes nothing. Undefined if it is made already. */
async function plan(
  card: ClassicCard,
  change: TrailerChange,
  allowIrreversible: boolean,
): Promise<TrailerPlan | undefined> {
  const { sector } = change;
  // An interrupted run may have left the new keys in this sector.
  if (change.keyA) card.gate.suggest(sector, 'A', change.keyA);
  if (change.keyB) card.gate.suggest(sector, 'B', change.keyB);
  const now = await card.readTrailer(sector);
  const { access = now.access, generalPurpose = now.generalPurpose } = change;
  const keepsAccess = access.join() === now.access.join();
  if (!keepsAccess && isFrozen(access)) requireIrreversible(allowIrreversible, 'Freezing the access conditions');
  if (keepsAccess && generalPurpose === now.generalPurpose && !change.keyA && !change.keyB) return undefined;

  const allowed = whoMayMake(change, now);
  const login = await card.findLogin(sector, allowed);
  if (!login) {
    const { keyA, keyB } = change;
    if (keyA && keyB && (await isInForce(card, { sector, access, generalPurpose, keyA, keyB }))) return undefined;
    throw accessDenied(sector, 'this key to change its keys or access conditions', allowed);
  }
  const keyA = change.keyA ?? (await keptKey(card, sector, 'A'));
  const keyB = change.keyB ?? (await keptKey(card, sector, 'B'));
  const trailer = { sector, access, generalPurpose, keyA, keyB };
  checkKeptKeyB(card, change, now, trailer);
  return { ...trailer, login };
}

export async function planTrailers(
  card: ClassicCard,
  changes: readonly TrailerChange[],
  allowIrreversible: boolean,
): Promise<TrailerPlan[]> {
  const plans: (TrailerPlan | undefined)[] = [];
  for (const change of changes) plans.push(await plan(card, change, allowIrreversible));
  return plans.filter((one) => one !== undefined);
}

export async function writeTrailers(card: ClassicCard, plans: readonly TrailerPlan[], journal: Journal): Promise<void> {
  for (const next of plans) {
    const block = trailerOf(next.sector);
    await journal.record(block, async (send) => {
      try {
        await card.gate.enter(next.sector, () => send(() => writeBlock(card.link, block, bytesOf(next))), [next.login]);
      } catch (error) {
        // If only the ACK was lost, the retry meets the new trailer. The proof below tells.
        if (!hasCode(error, 'AUTH_FAILED', 'ACCESS_DENIED')) throw error;
      }
      if (!(await isInForce(card, next))) throw verifyFailed(block);
      await card.link.rest();
    });
  }
}
