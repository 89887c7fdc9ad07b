import { toHex } from '../../src/core/bytes';
import { Rc522Error } from '../../src/core/errors';
import { toChoice } from '../../src/core/input';
import type { Reader } from '../../src/reader/reader';
import type { SimulatedCard } from '../../src/simulator';
import type { Connection } from '../reader/connection';
import type { Tray } from '../reader/tray';

/** Gives the result, which becomes the payload. */
type Command = (connection: Connection, argument: unknown) => unknown;

export function trayOf({ tray }: Connection): Tray {
  if (tray) return tray;
  throw new Rc522Error('BAD_INPUT', 'Only a simulated reader takes this command. On a real one, use a real card.');
}

const describe = ({ type, uid }: SimulatedCard): object => ({ type, uid: toHex(uid) });

/** Runs a change to the reader, and gives its health afterwards. */
const changing =
  (change: (reader: Reader, argument: unknown) => Promise<void>): Command =>
  async ({ reader }, argument) => {
    await change(reader, argument);
    return reader.health;
  };

function switchAntenna(reader: Reader, argument: unknown): Promise<void> {
  const word = typeof argument === 'boolean' || typeof argument === 'number' ? String(argument) : argument || '?';
  const choice = toChoice(word, 'msg.payload', ['on', 'off', 'true', 'false', '1', '0']);
  return choice === 'on' || choice === 'true' || choice === '1' ? reader.resume() : reader.pause();
}

export const COMMANDS = {
  pause: changing((reader) => reader.pause()),
  resume: changing((reader) => reader.resume()),
  antenna: changing(switchAntenna),
  gain: changing((reader, gainDb) => reader.setGain(gainDb as number)),
  reset: changing((reader) => reader.reset()),
  'self-test': ({ reader }) => reader.selfTest(),
  statistics: ({ reader }) => reader.statistics,
  tap: async (connection, card) => describe(await trayOf(connection).tap(card)),
  place: (connection, card) => describe(trayOf(connection).place(card)),
  remove(connection, uid) {
    const tray = trayOf(connection);
    tray.remove(uid);
    return tray.simulator.cards.map(describe);
  },
} satisfies Record<string, Command>;

export const COMMAND_NAMES = Object.keys(COMMANDS) as (keyof typeof COMMANDS)[];
