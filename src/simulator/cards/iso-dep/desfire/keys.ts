import { demand } from '../applet';
import { BlockCipher } from '../ciphers';
import { Status } from '../native';

/** The top two bits of CreateApplication's key count. `Des` covers single DES and two-key triple DES. */
export const KeyType = { Des: 0x00, ThreeKeyDes: 0x40, Aes: 0x80 } as const;
export const KEY_TYPE_MASK = 0xc0;

export interface Key {
  type: number;
  value: Buffer;
  version: number;
}

export function factoryKey(type: number): Key {
  demand(type !== KEY_TYPE_MASK, Status.ParameterError);
  return { type, value: Buffer.alloc(type === KeyType.ThreeKeyDes ? 24 : 16), version: 0 };
}

/** A DES key keeps its version in the parity bits of its first eight bytes. */
export function desKeyVersion(value: Buffer): number {
  return value.subarray(0, 8).reduce((version, byte) => (version << 1) | (byte & 1), 0);
}

export function cipherOf({ type, value }: Pick<Key, 'type' | 'value'>): BlockCipher {
  return new BlockCipher(type === KeyType.Aes ? 'aes' : 'des', value);
}

export function challengeBytes(key: Key): number {
  return key.type === KeyType.Des ? 8 : 16;
}

/** A session key takes four bytes from each challenge in turn, at offsets that depend on the kind of key. */
export function sessionCipher(key: Key, rndA: Buffer, rndB: Buffer): BlockCipher {
  const parts = sessionKeyOffsets(key).flatMap((at) => [rndA.subarray(at, at + 4), rndB.subarray(at, at + 4)]);
  return cipherOf({ type: key.type, value: Buffer.concat(parts) });
}

function sessionKeyOffsets({ type, value }: Key): number[] {
  if (type === KeyType.Aes) return [0, 12];
  if (type === KeyType.ThreeKeyDes) return [0, 6, 12];
  const singleDes = value.subarray(0, 8).equals(value.subarray(8));
  return singleDes ? [0, 0] : [0, 4];
}
