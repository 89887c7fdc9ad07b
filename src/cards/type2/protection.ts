import { Rc522Error } from '../../core/errors';
import { type Key, makeKey } from '../keys';
import { type Journal, requireIrreversible, verifyFailed } from '../memory';
import { AccessBit, decodeProtection, lockOf, Page, PAGE_BYTES } from './layout';
import { NDEF_MAGIC, READ_ONLY } from './ndef';
import { FACTORY_PASSWORD, logIn, PASSWORD_BYTES, trustPassword } from './password';
import type { Type2Tag } from './tag';

/** The only code that writes lock and configuration pages. */

export interface PasswordChange {
  /** Undefined takes the protection off. */
  password?: Key;
  protectReads: boolean;
  from: number;
  /** Undefined keeps the tag's limit. */
  attemptLimit?: number;
}

const UNPROTECTED = 0xff;

async function writeSetting(tag: Type2Tag, page: number, data: Buffer, journal: Journal): Promise<void> {
  if ((await tag.read([page])).equals(data)) return;
  await journal.record(page, async () => {
    await tag.writeUnchecked(page, data);
    if (!(await tag.read([page])).equals(data)) throw verifyFailed(page);
  });
}

/**
 * Protection is off while the password changes, and goes on again only once the new one is proven. So at no moment
 * does the tag need a password that is in doubt, and no retry can cost one of its attempts.
 */
export async function changePassword(
  tag: Type2Tag,
  change: PasswordChange,
  allowIrreversible: boolean,
  journal: Journal,
): Promise<void> {
  const { config, userEnd } = tag.layout;
  if (config === undefined)
    throw new Rc522Error('UNSUPPORTED_CARD', 'This tag has no password. Use an NTAG or Ultralight EV1.');
  if (change.from > userEnd) throw new Rc522Error('BAD_INPUT', `On this tag, from can be at most page ${userEnd}.`);
  if (change.attemptLimit)
    requireIrreversible(allowIrreversible, 'An attempt limit lets wrong passwords lock the tag, which');

  await tag.unlockFor(config + 3);
  const settings = await tag.read([config, config + 1]);
  const now = decodeProtection(settings);
  if (now.configLocked) throw new Rc522Error('ACCESS_DENIED', 'The settings of this tag are locked for good.');
  const withAuth0 = (page: number): Buffer => Buffer.of(...settings.subarray(0, 3), page);
  const secret = Buffer.concat([(change.password ?? FACTORY_PASSWORD).bytes], 2 * PAGE_BYTES);
  const key = makeKey('new', 'password', secret.subarray(0, PASSWORD_BYTES + 2));

  await writeSetting(tag, config, withAuth0(UNPROTECTED), journal);
  tag.forgetLogin();
  await journal.record(config + 3, () => tag.writeUnchecked(config + 3, secret.subarray(PAGE_BYTES)));
  await journal.record(config + 2, async () => {
    tag.session.passwords.clear();
    await tag.writeUnchecked(config + 2, secret.subarray(0, PAGE_BYTES));
    trustPassword(tag.session, key);
    await tag.link.rest();
    if (!(await logIn(tag.session, key))) throw verifyFailed(config + 2);
  });
  tag.forgetLogin(key);

  const access = Buffer.from(settings.subarray(PAGE_BYTES));
  access[0] &= ~(AccessBit.ProtectReads | AccessBit.AttemptLimit);
  if (change.password)
    access[0] |= (change.protectReads ? AccessBit.ProtectReads : 0) | (change.attemptLimit ?? now.attemptLimit);
  await writeSetting(tag, config + 1, access, journal);
  if (change.password) await writeSetting(tag, config, withAuth0(change.from), journal);
}

/** Makes all user memory read-only for good, and says so to phones (Type 2 Tag 1.1 section 6.4.4). */
export async function lockTag(tag: Type2Tag, journal: Journal): Promise<void> {
  const masks = new Map<number, number>();
  const [magic] = await tag.read([Page.Capabilities]);
  const [isCapabilitiesLocked] = await tag.lockedPages([Page.Capabilities]);
  if (magic === NDEF_MAGIC && !isCapabilitiesLocked) masks.set(Page.Capabilities, READ_ONLY << 24);
  for (const locked of [...tag.userBlocks.toReversed(), Page.Capabilities]) {
    const { page, bit } = lockOf(tag.layout, locked);
    masks.set(page, (masks.get(page) ?? 0) | (1 << bit));
  }
  await tag.unlockFor(Math.max(...masks.keys()));

  for (const [page, mask] of masks) {
    const isSet = async (): Promise<boolean> => ((await tag.read([page])).readInt32LE() & mask) === mask;
    if (await isSet()) continue;
    // The tag ORs these bits in, and ignores the bytes of the UID that share a page with them.
    const data = Buffer.alloc(PAGE_BYTES);
    data.writeInt32LE(mask);
    await journal.record(page, async () => {
      await tag.writeUnchecked(page, data);
      if (!(await isSet())) throw verifyFailed(page);
    });
  }
}
