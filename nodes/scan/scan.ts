import type { Node, NodeAPI } from 'node-red';
import type { Card } from '../../src/core/card';
import { messageOf, Rc522Error } from '../../src/core/errors';
import { isOn, toChoice } from '../../src/core/input';
import { formatUid, parseUid, UID_FORMATS, type UidFormat } from '../../src/formats/uid';
import type { Reader } from '../../src/reader/reader';
import { joinReader, listen, success } from '../common/card-node';
import type { Settings } from '../common/flow-node';

/** A card whose records cannot be read has still arrived. */
async function recordsOf(reader: Reader, { uid }: Card, signal: AbortSignal): Promise<object> {
  try {
    return { ndef: (await reader.read({ mode: 'ndef', uid, signal })).payload };
  } catch (error) {
    return { ndef: [], ndefError: error instanceof Rc522Error ? error.code : 'BAD_CARD_DATA' };
  }
}

export = (RED: NodeAPI): void => {
  RED.nodes.registerType('rc522-scan', function (this: Node, settings: Settings) {
    RED.nodes.createNode(this, settings);
    let uidFormat: UidFormat;
    try {
      uidFormat = toChoice(settings.uidFormat, 'uidFormat', UID_FORMATS) ?? 'hex';
    } catch (error) {
      this.status({ fill: 'red', shape: 'ring', text: 'unknown UID format' });
      return this.error(messageOf(error));
    }
    const connection = joinReader(RED, this, settings);
    if (connection instanceof Rc522Error) return;
    const { reader } = connection;
    const closing = new AbortController();
    this.on('close', () => closing.abort());

    // Reading records takes time, and a removal must not overtake its arrival.
    let sent = Promise.resolve();
    const report = (topic: 'arrived' | 'removed', card: Card, extras?: Promise<object>): void => {
      sent = sent.then(async () => {
        const msg = { topic, payload: formatUid(parseUid(card.uid), uidFormat), card: { ...card }, ...(await extras) };
        if (closing.signal.aborted) return;
        this.send(topic === 'arrived' ? [msg, null] : [null, msg]);
        if (reader.health.state !== 'online') return;
        this.status(
          topic === 'arrived' ? success(msg.payload) : { fill: 'green', shape: 'ring', text: `last: ${msg.payload}` },
        );
      });
    };
    listen(this, reader, 'arrived', (card) => {
      report('arrived', card, isOn(settings.ndef) ? recordsOf(reader, card, closing.signal) : undefined);
    });
    listen(this, reader, 'removed', (card) => report('removed', card));
  });
};
