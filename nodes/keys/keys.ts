import type { NodeAPI } from 'node-red';
import { type Key, KEY_KINDS, makeKey } from '../../src/cards/keys';
import { Rc522Error } from '../../src/core/errors';
import { isBlank, isRecord, toChoice, toInteger } from '../../src/core/input';
import type { Settings } from '../common/flow-node';
import { credentialOf, CREDENTIALS, KEY_SLOTS, KEYS_TYPE, type KeysNode } from './key-ring';

function keyOf(entry: Record<string, unknown>, index: number, credentials: KeysNode['credentials']): Key {
  const name = typeof entry.name === 'string' && entry.name ? entry.name : `key ${index + 1}`;
  const secret = credentials[credentialOf(toInteger(entry.slot, 'slot', 0, KEY_SLOTS - 1) ?? index)];
  if (!isBlank(secret)) return makeKey(name, toChoice(entry.kind, 'kind', KEY_KINDS) ?? 'classic', secret);
  throw new Rc522Error(
    'BAD_INPUT',
    `The key "${name}" has no value. Open the key ring and enter it: an import brings no keys.`,
  );
}

export = (RED: NodeAPI): void => {
  function Keys(this: KeysNode, settings: Settings): void {
    RED.nodes.createNode(this, settings);
    const entries = Array.isArray(settings.keys) ? settings.keys.filter(isRecord) : [];
    this.ring = () => entries.map((entry, index) => keyOf(entry, index, this.credentials ?? {}));
  }

  RED.nodes.registerType(KEYS_TYPE, Keys, { credentials: CREDENTIALS });
};
