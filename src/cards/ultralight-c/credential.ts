import { Rc522Error } from '../../core/errors';
import { RadioError, Refusal } from '../../iso14443/frames';
import type { CardLink } from '../../iso14443/link';
import { cardKeyOf, FACTORY_3DES_KEY, findKey } from '../credential/card-keys';
import { changeNotKept, foreignCard, type Scheme } from '../credential/scheme';
import type { Key } from '../keys';
import { Auth0, login, type Protection, readProtection, writeAuth0, writeAuth1, writeKey } from './commands';

const FACTORY: Protection = { auth0: Auth0.Nothing, writesOnly: false };
const ISSUED: Protection = { auth0: Auth0.KeyAndSettings, writesOnly: true };
/**
 * The key takes four writes, and a card that is pulled away may be left with any bytes in them. So the key is only ever
 * written in this state, in which it can be written again without a login. AUTH1 has no effect here, and tells such a
 * card from one that somebody else gave a key.
 */
const CHANGING: Protection = { auth0: Auth0.Nothing, writesOnly: true };

const same = (a: Protection, b: Protection): boolean => a.auth0 === b.auth0 && a.writesOnly === b.writesOnly;

const loginWith = (link: CardLink, key: Key): Promise<boolean> => login(link, cardKeyOf(key, 'ultralight-c', link.uid));

/** Like `link.retry`, but doubts the first NAK, which has no CRC. A second one rejects with `refusal`. */
function insist<T>(link: CardLink, refusal: () => Error, work: () => Promise<T>): Promise<T> {
  let naks = 0;
  return link.retry(() =>
    work().catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      throw ++naks < 2 ? new RadioError('damaged') : refusal();
    }),
  );
}

/** Runs `work` logged in with a key that is known to fit, or without a login if there is none. */
function withKey<T>(link: CardLink, key: Key | undefined, work: () => Promise<T>): Promise<T> {
  return insist(link, key ? changeNotKept : foreignCard, async () => {
    if (key && !(await loginWith(link, key))) throw changeNotKept();
    return work();
  });
}

/** Whoever can write single pages of the key can find the others by search, so such a card is no credential yet. */
async function isSealed(link: CardLink, key: Key): Promise<boolean> {
  const read = (): Promise<Protection> => readProtection(link);
  const { auth0 } = await read().catch((error: unknown) => {
    if (error instanceof RadioError || error instanceof Refusal) return withKey(link, key, read);
    throw error;
  });
  return auth0 <= Auth0.KeyAndSettings;
}

/** A restart is the sure way to make a new AUTH0 or key count (MF0ICU2 7.5.7). */
async function replaceKey(link: CardLink, old: Key | undefined, target: Key): Promise<void> {
  await withKey(link, old, async () => {
    await writeAuth1(link, CHANGING.writesOnly);
    await writeAuth0(link, CHANGING.auth0);
  });
  await link.restart();
  await insist(link, changeNotKept, () => writeKey(link, cardKeyOf(target, 'ultralight-c', link.uid)));
  await link.restart();
}

/** Gives the card the key `target`, and only once that logs in, the protection that `choose` picks. */
async function rekey(
  link: CardLink,
  siteKeys: readonly Key[],
  target: Key,
  choose: (before: Protection) => Protection,
): Promise<void> {
  const old = (await findKey([...siteKeys, FACTORY_3DES_KEY], (key) => loginWith(link, key)))?.key;
  const before = await withKey(link, old, () => readProtection(link));
  if (!old && !same(before, CHANGING)) throw foreignCard();
  const wanted = choose(before);
  if (old === target && same(before, wanted)) return;
  if (before.frozen) {
    throw new Rc522Error('ACCESS_DENIED', "The card's key or its protection is locked for good. Use another card.");
  }

  if (old !== target) await replaceKey(link, old, target);
  const after = await withKey(link, target, async () => {
    await writeAuth0(link, wanted.auth0);
    await writeAuth1(link, wanted.writesOnly);
    return readProtection(link);
  });
  if (!same(after, wanted)) throw changeNotKept();
}

/** An owner who has protected user memory as well keeps that. */
function sealed(before: Protection): Protection {
  return before.auth0 >= Auth0.Lowest && before.auth0 <= Auth0.KeyAndSettings ? before : ISSUED;
}

export const ultralightC: Scheme = {
  async prove(link, keys) {
    const fits = async (key: Key): Promise<boolean> =>
      (await loginWith(link, key)) && (key.kind !== 'site' || isSealed(link, key));
    return { method: '3des', key: (await findKey(keys ?? [FACTORY_3DES_KEY], fits))?.key };
  },
  issue: (link, siteKeys) => rekey(link, siteKeys, siteKeys[0], sealed),
  unissue: (link, siteKeys) => rekey(link, siteKeys, FACTORY_3DES_KEY, () => FACTORY),
};
