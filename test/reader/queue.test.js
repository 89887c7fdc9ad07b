const assert = require('node:assert/strict');
const { createCard } = require('../../dist/src/simulator');
const { hex } = require('../support/hex');
const { rejectsWith, withRig } = require('../support/rig');

describe('the queue', () => {
  it('runs a burst of 1,000 in order, scans meanwhile, and refuses one more', () =>
    withRig({}, async (rig) => {
      const { uid } = await rig.place('ntag213');
      const burst = Array.from({ length: 500 }, (_, i) => [
        rig.reader.write({ mode: 'text', payload: String(i), uid }),
        rig.reader.read({ mode: 'text', uid }),
      ]);
      await rejectsWith(rig.reader.read(), 'QUEUE_FULL');
      await rig.place('classic-1k');
      assert.ok(rig.reader.statistics.pending > 900);
      const results = await Promise.all(burst.map(([, read]) => read));
      assert.deepEqual(
        results.map(({ payload }) => Number(payload)),
        [...burst.keys()],
      );
    }));

  it('does not time out operations that only wait their turn', () =>
    withRig({}, async (rig) => {
      await rig.place('classic-1k');
      const results = await Promise.all(
        Array.from({ length: 20 }, () => rig.reader.read({ mode: 'dump', timeoutMs: 10 })),
      );
      assert.ok(results.every(({ payload }) => payload.length === 1024));
    }));

  it('waits for a card, and no longer than asked', () =>
    withRig({ settings: { pollMs: 2000 } }, async (rig) => {
      const patient = rig.reader.read();
      await rejectsWith(rig.reader.read({ timeoutMs: 300 }), 'NO_CARD');
      assert.ok(Math.abs(rig.clock.now() - 300) < 10);
      rig.simulator.place(createCard({ type: 'ntag213' }));
      assert.equal((await patient).card.type, 'ntag213');
    }));

  it('waits for the next card if the last has left unnoticed', () =>
    withRig({}, async (rig) => {
      await rig.place('classic-1k');
      rig.simulator.remove();
      const read = rig.reader.read();
      await rig.wait(500);
      rig.simulator.place(createCard({ type: 'ntag213' }));
      assert.equal((await read).card.type, 'ntag213');
    }));

  it('refuses to choose among cards, even one that no poll has seen yet', () =>
    withRig({ settings: { pollMs: 1000 } }, async (rig) => {
      await rig.place('classic-1k');
      rig.simulator.place(createCard({ type: 'classic-4k' }));
      await rig.wait(10);
      await rejectsWith(rig.reader.write({ mode: 'text', payload: 'x' }), 'MULTIPLE_CARDS');
    }));

  it('touches only the pinned card', () =>
    withRig({}, async (rig) => {
      const [pinned, other] = [await rig.place('classic-1k'), await rig.place('classic-4k')];
      await rig.reader.write({ mode: 'text', payload: 'mine', uid: '0a:5e:8c:ac' });
      assert.ok(pinned.memory.includes('mine'));
      rig.simulator.remove(pinned);
      await rejectsWith(rig.reader.write({ mode: 'text', payload: 'mine', uid: pinned.uid }), 'CARD_GONE');
      assert.ok(!other.memory.includes('mine'));
    }));

  it('keeps a smart card out of the commands for a tag beside it', () =>
    withRig({}, async (rig) => {
      const [smart, tag] = [await rig.place('desfire'), await rig.place('ultralight-c')];
      await rig.reader.transmit('9060000000', { uid: smart.uid });
      const commands = smart.apdus.length;
      assert.equal((await rig.reader.authenticate({ uid: tag.uid })).ok, true);
      assert.equal(smart.apdus.length, commands);
      assert.equal((await rig.reader.transmit('9060000000', { uid: smart.uid })).statusWord, '91AF');
    }));

  it('drops a cancelled operation that has not begun', () =>
    withRig({}, async (rig) => {
      const cancel = new AbortController();
      const write = rig.reader.write({ mode: 'text', payload: 'late', signal: cancel.signal });
      cancel.abort();
      await rejectsWith(write, 'READER_OFFLINE');
      const card = await rig.place('classic-1k');
      await rig.wait(200);
      assert.ok(!card.memory.includes('late'));
    }));

  it('finishes the running write when it closes, refuses the rest, and leaves no timer and no field', () =>
    withRig({}, async (rig) => {
      await rig.place('classic-1k');
      const running = rig.reader.write({ payload: Buffer.alloc(160, 7) });
      const waiting = rejectsWith(rig.reader.read(), 'READER_OFFLINE');
      await rig.wait(30);
      await rig.close();
      assert.equal((await running).written.length, 10);
      await waiting;
      await rejectsWith(rig.reader.read(), 'READER_OFFLINE', /closed/);
      assert.equal(rig.clock.pendingTimers, 0);
      assert.equal(rig.simulator.fieldOn, false);
    }));
});

describe('commands to the reader', () => {
  it('pause switches the field off and removes the card; resume brings both back', () =>
    withRig({}, async (rig) => {
      const card = await rig.place('classic-1k');
      await rig.reader.pause();
      await rig.wait(30000);
      assert.equal(rig.simulator.fieldOn, false);
      await rejectsWith(rig.reader.read(), 'READER_OFFLINE', /paused/);
      await rig.reader.resume();
      await rig.until(() => rig.sees(card));
      const uid = hex(card.uid);
      assert.deepEqual(rig.events, [
        'online',
        `arrived ${uid}`,
        `removed ${uid}`,
        'paused',
        'online',
        `arrived ${uid}`,
      ]);
    }));

  it('a pause outlasts an outage', () =>
    withRig({ faults: { 'miso-low': true } }, async (rig) => {
      await rig.reader.pause();
      rig.simulator.setFault('miso-low', false);
      await rig.wait(2000);
      assert.deepEqual(rig.events, ['offline', 'paused']);
      assert.equal(rig.simulator.stats.fieldOnUs, 0);
    }));

  it('the gain reaches the chip, and survives a reset', () =>
    withRig({ settings: { gainDb: 18 } }, async (rig) => {
      const gainBits = async () => {
        await rig.reader.pause();
        return ((await rig.simulator.bus.run([{ read: [0x26] }]))[0][0] >> 4) & 7;
      };
      assert.equal(await gainBits(), 0);
      await rig.reader.setGain('48');
      await rig.reader.reset();
      assert.equal(await gainBits(), 7);
      await rejectsWith(rig.reader.setGain(40), 'BAD_INPUT', /18, 23, 33, 38, 43, 48/);
    }));

  it('the self-test tells a sound chip from a clone, and cards are read after it', async () => {
    for (const [options, passed] of [
      [{}, true],
      [{ version: 0x91 }, true],
      [{ faults: { 'bad-self-test': true } }, false],
    ]) {
      await withRig(options, async (rig) => {
        await rig.place('classic-1k');
        assert.equal((await rig.reader.selfTest()).passed, passed);
        assert.equal((await rig.reader.read()).payload.length, 16);
        assert.deepEqual(rig.events, ['online', 'arrived 0A5E8CAC']);
      });
    }
  });
});
