import { KEY_BYTES, type KeyKind } from '../../../src/cards/keys';
import { hexDigitsOf } from '../../../src/core/bytes';

/** What Node-RED puts in a password input to say that the secret is stored and stays as it is. */
export const STORED = '__PWRD__';

/** An entry of the `keys` property. Its secret is the credential of its slot. */
export interface RingEntry {
  name: string;
  kind: KeyKind;
  slot: number;
}

export const digitCounts = (kind: KeyKind): number[] => KEY_BYTES[kind].map((byteCount) => 2 * byteCount);

/** Whether the runtime will take this secret for a key of this kind. */
export function fits(secret: string, kind: KeyKind): boolean {
  if (/^\$\{\w+\}$/.test(secret)) return true;
  return digitCounts(kind).includes(hexDigitsOf(secret)?.length ?? 0);
}

export function randomSiteKey(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(KEY_BYTES.site[0]));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0').toUpperCase()).join('');
}
