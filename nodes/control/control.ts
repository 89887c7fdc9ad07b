import type { Node, NodeAPI } from 'node-red';
import { Rc522Error } from '../../src/core/errors';
import { isBlank, toChoice } from '../../src/core/input';
import { healthStatus, joinReader, listen, success } from '../common/card-node';
import { type Message, onMessage, type Settings } from '../common/flow-node';
import { COMMAND_NAMES, COMMANDS } from './commands';

const isCommand = (word: unknown): boolean => COMMAND_NAMES.some((name) => name === String(word).trim().toLowerCase());

/** An Inject node sends the time unless it is told otherwise, which is no argument to any command. */
const argumentOf = (payload: unknown): unknown => (typeof payload === 'number' && payload > 1e9 ? undefined : payload);

function orderOf(settings: Settings, { topic, payload }: Message): [command: unknown, argument?: unknown] {
  if (!isBlank(settings.command)) return [settings.command, argumentOf(payload)];
  return !isCommand(topic) && isCommand(payload) ? [payload] : [topic || '?', argumentOf(payload)];
}

export = (RED: NodeAPI): void => {
  RED.nodes.registerType('rc522-control', function (this: Node, settings: Settings) {
    RED.nodes.createNode(this, settings);
    const connection = joinReader(RED, this, settings);

    onMessage(this, async (msg) => {
      if (connection instanceof Rc522Error) throw connection;
      const [word, argument] = orderOf(settings, msg);
      const command = toChoice(word, 'The command', COMMAND_NAMES) as keyof typeof COMMANDS;
      msg.payload = await COMMANDS[command](connection, argument);
      const { health } = connection.reader;
      return { status: health.state === 'online' ? success(command) : healthStatus(health) };
    });

    if (connection instanceof Rc522Error) return;
    const { reader } = connection;
    listen(this, reader, 'health', (health) => {
      const msg = { topic: 'health', payload: { ...health }, reader: reader.settings.name };
      this.send(msg);
    });
  });
};
