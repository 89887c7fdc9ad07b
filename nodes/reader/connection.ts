import type { Node } from 'node-red';
import type { Card } from '../../src/core/card';
import { Reader } from '../../src/reader/reader';
import type { SimulatedCard } from '../../src/simulator';
import type { Settings } from '../common/flow-node';
import { Tray } from './tray';

/** A running reader, as the nodes that share it see it. */
export interface Connection {
  reader: Reader;
  /** Only for a simulated reader. */
  tray?: Tray;
  /** The card that arrived last, whether or not it is still there. */
  lastCard(): Card | undefined;
  close(): Promise<void>;
}

/** Starts the reader, and reports its troubles in the log: one line for each, however long it lasts. */
export function connect(node: Node, settings: Settings, simulatedCards: SimulatedCard[]): Connection {
  const reader = new Reader(settings).setMaxListeners(0);
  const tray = reader.simulator && new Tray(reader, reader.simulator, simulatedCards);
  let wasOffline = false;
  let lastCard: Card | undefined;
  reader.on('arrived', (card) => (lastCard = { ...card }));
  reader.on('warning', (warning) => node.warn(warning));
  reader.on('health', ({ state, cause, cure }) => {
    if (state === 'offline') node.error(`The reader is offline. ${cause} ${cure ?? ''}`.trim());
    else if (wasOffline) node.log('The reader is back.');
    wasOffline = state === 'offline';
  });
  return {
    reader,
    tray,
    lastCard: () => lastCard,
    async close() {
      await reader.close();
      await tray?.close();
      reader.removeAllListeners();
    },
  };
}
