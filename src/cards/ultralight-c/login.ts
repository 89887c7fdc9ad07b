import { cardKeyOf, FACTORY_3DES_KEY, findKey } from '../credential/card-keys';
import { keysForAccess, type KeySource } from '../keys';
import type { CardSession } from '../session';
import { login } from './commands';

/** Selects the card and logs in, so that pages from AUTH0 on can be used. Gives false if no key fits. */
export async function unlockUltralightC({ link, proven }: CardSession, keys: KeySource): Promise<boolean> {
  const candidates = [...keysForAccess(keys, proven, 'site', 'direct'), FACTORY_3DES_KEY];
  return (await findKey(candidates, (key) => login(link, cardKeyOf(key, 'ultralight-c', link.uid)))) !== undefined;
}
