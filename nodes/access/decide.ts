import type { Node, NodeAPI } from 'node-red';
import { type Decision, unavailable } from '../../src/access/access-list';
import { Lockout } from '../../src/access/lockout';
import { STRENGTHS } from '../../src/access/model/entries';
import { doorOf, readTap, type Tap } from '../../src/access/model/rules';
import { UID_SPELLINGS, type UidSpelling } from '../../src/access/model/uids';
import { messageOf } from '../../src/core/errors';
import { toChoice, toInteger } from '../../src/core/input';
import { LIMITS } from '../../src/core/limits';
import { accessListOf, settle, textSetting } from '../access-list/list-node';
import { errorStatus, type Message, onMessage, type Settings } from '../common/flow-node';

const DEFAULT_LOCKOUT_SECONDS = 60;

function lockoutOf(settings: Settings): Lockout | undefined {
  const denials = toInteger(settings.lockoutAfter, 'lockoutAfter', ...LIMITS.lockoutAfter);
  const seconds =
    toInteger(settings.lockoutSeconds, 'lockoutSeconds', ...LIMITS.lockoutSeconds) ?? DEFAULT_LOCKOUT_SECONDS;
  return denials ? new Lockout(denials, seconds * 1000) : undefined;
}

/** A message without a UID is still a tap to deny and to log. */
function tapOf(node: Node, msg: Message, spelling: UidSpelling | undefined): Tap {
  try {
    return readTap(msg, spelling);
  } catch (error) {
    node.warn(messageOf(error));
    return { door: doorOf(msg.card) };
  }
}

function decider(RED: NodeAPI, node: Node, settings: Settings): (msg: Message) => Promise<Decision> {
  const list = accessListOf(RED, settings.list);
  const door = textSetting(settings.door);
  const spelling = toChoice(settings.uidFormat, 'uidFormat', UID_SPELLINGS);
  const rules = { strength: toChoice(settings.strength, 'strength', STRENGTHS), lockout: lockoutOf(settings) };
  return (msg) => {
    const tap = tapOf(node, msg, spelling);
    return list.decide({ ...tap, door: door ?? tap.door }, rules);
  };
}

export function startDeciding(RED: NodeAPI, node: Node, settings: Settings): void {
  node.status({});
  const ready = settle(
    () => decider(RED, node, settings),
    (error) => node.status(errorStatus(error)),
  );
  const decide = async (msg: Message): Promise<Decision> => ready()(msg);

  onMessage(node, async (msg) => {
    if (msg.topic === 'removed') return undefined;
    const { granted, reason, name, error } = await decide(msg).catch(unavailable);
    msg.access = { granted, reason, name };
    if (error) node.error(error, msg);
    const text = name ? `${reason}: ${name}` : reason;
    return { output: granted ? 0 : 1, status: { fill: granted ? 'green' : 'red', shape: 'dot', text } };
  });
}
