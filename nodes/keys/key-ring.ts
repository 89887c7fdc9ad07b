import type { Node } from 'node-red';
import type { Key } from '../../src/cards/keys';
import { range } from '../../src/core/bytes';

export const KEYS_TYPE = 'rc522-keys';
export const KEY_SLOTS = 32;
export const SLOTS = range(0, KEY_SLOTS);

export const credentialOf = (slot: number): string => `key${slot}`;

/** Node-RED wants the same declaration from the runtime and from the editor. */
export const CREDENTIALS = Object.fromEntries(SLOTS.map((slot) => [credentialOf(slot), { type: 'password' as const }]));

export interface KeysNode extends Node<Partial<Record<string, string>>> {
  /** Throws BAD_INPUT if a key is missing or malformed: a door must not quietly go on with part of its ring. */
  ring(): Key[];
}
