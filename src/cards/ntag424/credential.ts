import type { CardLink } from '../../iso14443/link';
import { cardKeyOf, FACTORY_ZERO_KEY, findKey, keyVersionOf } from '../credential/card-keys';
import { changeNotKept, foreignCard, type Scheme } from '../credential/scheme';
import type { Key } from '../keys';
import { changeKey, keyVersion, type Login, login, MASTER_KEY, selectApplication } from './commands';

/** They guard the tag's files, so they get keys of their own too (NT4H2421Gx 8.2.4.2). */
const OTHER_KEYS = [1, 2, 3, 4];

const loginWith = (link: CardLink, key: Key): Promise<Login | undefined> =>
  login(link, cardKeyOf(key, 'ntag424', link.uid));

/**
 * Those of `keys` that the tag's version byte allows. A thousand failed logins block a key for good (NT4H2421Gx 9), so
 * a tag that is not ours must not be worn out by our door, nor one of ours by the other keys of the ring.
 */
async function plausible(link: CardLink, keys: readonly Key[], keyNumber: number): Promise<Key[]> {
  const version = await keyVersion(link, keyNumber);
  return keys.filter((key) => keyVersionOf(key, 'ntag424', link.uid, keyNumber) === version);
}

/** The master key changes last and in one step, so the tag counts as issued only once all its keys are. */
async function rekey(link: CardLink, siteKeys: readonly Key[], target: Key): Promise<void> {
  if (!(await selectApplication(link))) throw foreignCard();
  const oldKeys = new Map<number, Key[]>();
  for (const keyNumber of [MASTER_KEY, ...OTHER_KEYS]) {
    oldKeys.set(keyNumber, [...(await plausible(link, siteKeys, keyNumber)), FACTORY_ZERO_KEY]);
  }
  const master = await findKey(oldKeys.get(MASTER_KEY) ?? [], (key) => loginWith(link, key));
  if (!master) throw foreignCard();

  let session: Login | undefined = master.result;
  const replace = async (keyNumber: number, old: Key): Promise<boolean> => {
    session ??= await loginWith(link, master.key);
    if (!session) throw changeNotKept();
    const [oldKey, newKey] = [old, target].map((key) => cardKeyOf(key, 'ntag424', link.uid, keyNumber));
    const version = keyVersionOf(target, 'ntag424', link.uid, keyNumber);
    const changed = await changeKey(link, session, { keyNumber, oldKey, newKey, version });
    if (!changed) session = undefined;
    return changed;
  };
  // A key that is none of ours was set by the owner, and stays.
  for (const keyNumber of OTHER_KEYS) await findKey(oldKeys.get(keyNumber) ?? [], (old) => replace(keyNumber, old));
  await replace(MASTER_KEY, master.key);
  if (!(await loginWith(link, target))) throw changeNotKept();
}

export const ntag424: Scheme = {
  async prove(link, keys) {
    if (!(await selectApplication(link))) return { method: 'aes' };
    const versioned = keys?.filter(({ kind }) => kind === 'site') ?? [FACTORY_ZERO_KEY];
    const direct = keys?.filter(({ kind }) => kind !== 'site') ?? [];
    const candidates = [...(await plausible(link, versioned, MASTER_KEY)), ...direct];
    return { method: 'aes', key: (await findKey(candidates, (key) => loginWith(link, key)))?.key };
  },
  issue: (link, siteKeys) => rekey(link, siteKeys, siteKeys[0]),
  unissue: (link, siteKeys) => rekey(link, siteKeys, FACTORY_ZERO_KEY),
};
