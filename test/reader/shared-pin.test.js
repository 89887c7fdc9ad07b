const assert = require('node:assert/strict');
const { createCard, VirtualClock } = require('../../dist/src/simulator');
const { hex } = require('../support/hex');
const { withRig } = require('../support/rig');

/** Two readers whose RST pins are on one wire, spelt in two ways. */
function withPair(body) {
  const clock = new VirtualClock();
  return withRig({ clock, settings: { resetPin: '25' } }, (first) =>
    withRig({ clock, settings: { resetPin: 'GPIO25' } }, (second) => body(first, second)),
  );
}

describe('readers that share a reset pin', () => {
  it('one is revived by the pin within 30 s, and no operation of the other is broken', () =>
    withPair(async (hung, busy) => {
      const card = await busy.place('classic-1k');
      await busy.reader.write({ mode: 'value', payload: 0 });
      hung.simulator.setFault('latch-up');
      const waiting = hung.simulator.place(createCard({ type: 'ntag213' }));
      const startMs = hung.clock.now();
      let increments = 0;
      while (!hung.sees(waiting)) {
        assert.ok(hung.clock.now() - startMs < 30000);
        assert.equal((await busy.reader.write({ mode: 'increment', payload: 1 })).value, ++increments);
      }
      await busy.reader.read();
      assert.equal(busy.reader.statistics.counters.recoveries, 1);
      assert.deepEqual(busy.events, ['online', `arrived ${hex(card.uid)}`]);
    }));

  it('a dead one does not slow the other', () =>
    withPair(async (dead, alive) => {
      await alive.place('classic-1k');
      const readsInAMinute = async () => {
        let reads = 0;
        for (const endMs = alive.clock.now() + 60000; alive.clock.now() < endMs; reads++)
          await alive.reader.read({ count: 12 });
        return reads;
      };
      const before = await readsInAMinute();
      dead.simulator.setFault('miso-low');
      assert.ok((await readsInAMinute()) > 0.99 * before);
    }));

  it('an idle one goes on scanning while the other is in a long operation', () =>
    withPair(async (idle, busy) => {
      await busy.place('classic-4k');
      await idle.wait(29500);
      const erasing = busy.reader.write({ mode: 'erase' });
      await idle.wait(1000);
      const card = idle.simulator.place(createCard({ type: 'classic-1k' }));
      await idle.until(() => idle.sees(card), 60);
      assert.equal((await erasing).written.length, 215);
    }));

  it('an idle one does not reset a phone that rests on the other', () =>
    withPair(async (idle, other) => {
      const uid = hex((await other.place('phone')).uid);
      await other.reader.transmit('00A4040007F0010203040506');
      await idle.wait(60000);
      assert.equal(hex((await other.reader.transmit('8001000002ABCD')).data), 'ABCD');
      assert.deepEqual(other.events, ['online', `arrived ${uid}`]);
    }));
});
