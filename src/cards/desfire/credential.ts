import { Rc522Error } from '../../core/errors';
import type { CardLink } from '../../iso14443/link';
import { cardKeyOf, FACTORY_ZERO_KEY, findKey, keyVersionOf } from '../credential/card-keys';
import { changeNotKept, foreignCard, type Scheme } from '../credential/scheme';
import type { Key } from '../keys';
import { refused, Status } from '../type4/apdu';
import {
  CARD_LEVEL,
  changeMasterKey,
  createApplication,
  deleteApplication,
  loginAes,
  loginDes,
  selectApplication,
} from './commands';

/** Our application holds one AES key and no files. */
const APPLICATION = 0x522c01;
/** The key and these settings can be changed, anyone may list files, and only the key may create them. */
const KEY_SETTINGS = 0x0b;

const login = (link: CardLink, key: Key): Promise<Buffer | undefined> =>
  loginAes(link, cardKeyOf(key, 'desfire', link.uid));

async function loginToFactoryCard(link: CardLink): Promise<boolean> {
  return (await selectApplication(link, CARD_LEVEL)) && loginDes(link, FACTORY_ZERO_KEY.bytes);
}

async function addApplication(link: CardLink): Promise<void> {
  const create = (): Promise<number> => createApplication(link, APPLICATION, KEY_SETTINGS, 1);
  await selectApplication(link, CARD_LEVEL);
  let status = await create();
  if (status !== Status.Ok && (await loginToFactoryCard(link))) status = await create();
  if (status === Status.OutOfMemory || status === Status.TooManyApplications) {
    throw new Rc522Error('TOO_LARGE', 'The card has no room for another application. Use another card.');
  }
  if (status !== Status.Ok) throw refused(status, 'create an AES application');
  if (!(await selectApplication(link, APPLICATION))) throw changeNotKept();
}

/** Changes the key of our application, which is selected. The card does that in one step. */
async function rekey(link: CardLink, siteKeys: readonly Key[], target: Key): Promise<void> {
  const found = await findKey([...siteKeys, FACTORY_ZERO_KEY], (key) => login(link, key));
  if (!found) throw foreignCard();
  if (found.key === target) return;
  const version = keyVersionOf(target, 'desfire', link.uid);
  await changeMasterKey(link, found.result, cardKeyOf(target, 'desfire', link.uid), version);
  if (!(await login(link, target))) throw changeNotKept();
}

export const desfire: Scheme = {
  async prove(link, keys) {
    if (await selectApplication(link, APPLICATION)) {
      return { method: 'aes', key: (await findKey(keys ?? [FACTORY_ZERO_KEY], (key) => login(link, key)))?.key };
    }
    return !keys && (await loginToFactoryCard(link)) ? { method: '3des', key: FACTORY_ZERO_KEY } : { method: 'aes' };
  },

  async issue(link, siteKeys) {
    if (!(await selectApplication(link, APPLICATION))) await addApplication(link);
    await rekey(link, siteKeys, siteKeys[0]);
  },

  /** A card whose owner has changed its master key may forbid deleting. The application then stays, with a zero key. */
  async unissue(link, siteKeys) {
    if (!(await selectApplication(link, APPLICATION))) return;
    await rekey(link, siteKeys, FACTORY_ZERO_KEY);
    const deleted =
      (await deleteApplication(link, APPLICATION)) ||
      ((await loginToFactoryCard(link)) && (await deleteApplication(link, APPLICATION)));
    if (deleted && (await selectApplication(link, APPLICATION))) throw changeNotKept();
  },
};
