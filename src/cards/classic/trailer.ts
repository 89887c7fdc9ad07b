import { hasCode, Rc522Error } from '../../core/errors';
import { makeKey } from '../keys';
import { type Journal, requireIrreversible, verifyFailed } from '../memory';
import { type Access, encodeAccess, isFrozen, isKeyBReadable, type KeyType, whoMayChange } from './access-bits';
import type { ClassicCard } from './card';
import { readBlock, writeBlock } from './commands';
import { trailerOf, TrailerPart } from './layout';
import { accessDenied, Gate, type Login, loginsOf } from './login';

/** The only code that writes a sector trailer. The access bits are always computed, so they are always valid. */

/** What is left out stays as it is. */
export interface TrailerChange {
  sector: number;
  keyA?: Buffer;
  keyB?: Buffer;
  access?: Access;
  generalPurpose?: number;
}

export interface TrailerPlan extends Required<TrailerChange> {
  login: Login;
}

/** Checks that the card will take a change, and completes it. Writes nothing. */
async function plan(card: ClassicCard, change: TrailerChange, allowIrreversible: boolean): Promise<TrailerPlan> {
  const { sector } = change;
  const now = await card.readTrailer(sector);
  const access = change.access ?? now.access;
  const changesAccess = access.join() !== now.access.join();
  if (changesAccess && isFrozen(access)) requireIrreversible(allowIrreversible, 'Freezing the access conditions');

  const keyOf = async (type: KeyType): Promise<Buffer> => {
    const key = change[`key${type}`] ?? (await card.keyOf(sector, type));
    if (key) return key;
    throw new Rc522Error(
      'BAD_INPUT',
      `Key ${type} of sector ${sector} cannot be read and is rewritten too. Give key${type}.`,
    );
  };
  // A card silently keeps the parts of a trailer that the key may not write.
  const mayChangeKeys = whoMayChange(now.access, 'keys');
  const mayChangeAccess = whoMayChange(now.access, 'access');
  const allowed = !changesAccess
    ? mayChangeKeys
    : mayChangeAccess.filter((type) => mayChangeKeys.includes(type) || !(change.keyA ?? change.keyB));
  const login = await card.findLogin(sector, allowed);
  if (!login) throw accessDenied(sector, 'this key to change its keys or access conditions', allowed);
  const generalPurpose = change.generalPurpose ?? now.generalPurpose;
  return { sector, access, generalPurpose, keyA: await keyOf('A'), keyB: await keyOf('B'), login };
}

export async function planTrailers(
  card: ClassicCard,
  changes: readonly TrailerChange[],
  allowIrreversible: boolean,
): Promise<TrailerPlan[]> {
  const plans: TrailerPlan[] = [];
  for (const change of changes) plans.push(await plan(card, change, allowIrreversible));
  return plans;
}

/** Whether the sector opens with the new keys and shows the new conditions. */
async function isInForce(card: ClassicCard, { sector, keyA, keyB, access }: TrailerPlan): Promise<boolean> {
  const [loginA, loginB] = [
    loginsOf([makeKey('A', 'classic', keyA)], 'A'),
    loginsOf([makeKey('B', 'classic', keyB)], 'B'),
  ];
  const gate = new Gate(card.link, loginA);
  if (!(await gate.find(sector, loginA))) return false;
  const stored = await gate.enter(sector, () => readBlock(card.link, trailerOf(sector)));
  if (!stored.subarray(...TrailerPart.Access).equals(encodeAccess(access))) return false;
  if (isKeyBReadable(access)) return stored.subarray(...TrailerPart.KeyB).equals(keyB);
  return (await gate.find(sector, loginB)) !== undefined;
}

export async function writeTrailers(card: ClassicCard, plans: readonly TrailerPlan[], journal: Journal): Promise<void> {
  for (const next of plans) {
    const block = trailerOf(next.sector);
    const data = Buffer.concat([next.keyA, encodeAccess(next.access), Buffer.of(next.generalPurpose), next.keyB]);
    await journal.record(block, async () => {
      try {
        await card.gate.enter(next.sector, () => writeBlock(card.link, block, data), [next.login]);
      } catch (error) {
        // If only the ACK was lost, the retry meets the new trailer. The proof below tells.
        if (!hasCode(error, 'AUTH_FAILED', 'ACCESS_DENIED')) throw error;
      }
      await card.link.rest();
      if (!(await isInForce(card, next))) throw verifyFailed(block);
      await card.link.rest();
    });
  }
}
