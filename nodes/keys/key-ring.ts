import type { Node } from 'node-red';
import type { Key } from '../../src/cards/keys';

export const KEYS_TYPE = 'rc522-keys';
export const KEY_SLOTS = 32;

export interface KeysNode extends Node<Partial<Record<string, string>>> {
  /** Throws BAD_INPUT if a key is missing or malformed: a door must not quietly go on with part of its ring. */
  ring(): Key[];
}
