import { diversify } from '../crypto/cmac';
import { sameSecret } from '../crypto/handshake';
import type { Key } from '../keys';

/** Issued cards depend on every byte of this format. See docs/secure-cards.md. */
const FORMAT_NAME = Buffer.from('RC522');
const FORMAT_VERSION = 1;
const TYPE_CODES = { 'ultralight-c': 1, desfire: 2, ntag424: 3 } as const;
/** Added to a key's number to derive its version byte. */
const VERSION_OF_KEY = 0x80;

export type CredentialType = keyof typeof TYPE_CODES;

/** The AES or DES key of a new DESFire or NTAG 424. */
export const FACTORY_ZERO_KEY: Key = { name: 'factory', kind: 'direct', bytes: Buffer.alloc(16) };
/** The key of a new Ultralight C, whose pages spell it in the other byte order. */
export const FACTORY_3DES_KEY: Key = { name: 'factory', kind: 'direct', bytes: Buffer.from('IEMKAERB!NACUOYF') };

/** The factory's 3DES key, and the keys of NXP's worked examples, each in both byte orders. */
const PUBLISHED_KEYS = [
  FACTORY_3DES_KEY.bytes,
  Buffer.from('000102030405060708090A0B0C0D0E0F', 'hex'),
  Buffer.from('00112233445566778899AABBCCDDEEFF', 'hex'),
].flatMap((key) => [key, Buffer.from(key).swap64()]);

function derive(siteKey: Buffer, type: CredentialType, uid: Buffer, slot: number): Buffer {
  return diversify(siteKey, Buffer.of(...uid, ...FORMAT_NAME, FORMAT_VERSION, TYPE_CODES[type], slot));
}

/** What a card holds for a key of the ring: a site key is derived, any other is used as it is. */
export function cardKeyOf(key: Key, type: CredentialType, uid: Buffer, keyNumber = 0): Buffer {
  return key.kind === 'site' ? derive(key.bytes, type, uid, keyNumber) : key.bytes;
}

/** The version byte that is stored beside a card's key. It tells site keys apart, and zero is the factory's. */
export function keyVersionOf(key: Key, type: CredentialType, uid: Buffer, keyNumber = 0): number {
  return key.kind === 'site' ? derive(key.bytes, type, uid, VERSION_OF_KEY + keyNumber)[0] || 1 : 0;
}

/** DES ignores the lowest bit of each byte. */
const withoutParity = (key: Buffer): Buffer => Buffer.from(key.map((byte) => byte & 0xfe));

/** Whether a key is published, or has equal halves: all zeros, all FF, or 3DES that is only DES. */
export function isPublicKey({ bytes }: Key): boolean {
  const key = withoutParity(bytes);
  const halvesEqual = sameSecret(key.subarray(0, 8), key.subarray(8));
  return halvesEqual || PUBLISHED_KEYS.some((published) => sameSecret(key, withoutParity(published)));
}

/** Tries each distinct key in turn. Gives the first for which `attempt` gives something, and that something. */
export async function findKey<T>(
  keys: readonly Key[],
  attempt: (key: Key) => Promise<T | undefined | false>,
): Promise<{ key: Key; result: T } | undefined> {
  for (const [i, key] of keys.entries()) {
    if (keys.slice(0, i).some(({ kind, bytes }) => kind === key.kind && sameSecret(bytes, key.bytes))) continue;
    const result = await attempt(key);
    if (result) return { key, result };
  }
  return undefined;
}
