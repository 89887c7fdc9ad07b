const assert = require('node:assert/strict');
const { helper, inbox, until } = require('../support/flow');
const { start } = require('./support');

const SCAN = [
  { id: 'scan', type: 'rc522-scan', reader: 'reader', wires: [['scanned'], ['scanned']] },
  { id: 'scanned', type: 'helper' },
];

describe('rc522-control', () => {
  afterEach(() => helper.unload());

  async function startControl(settings) {
    const started = await start({ type: 'rc522-control', ...settings }, { others: SCAN });
    const scanned = inbox('scanned');
    await until(() => started.reader.health.state === 'online');
    const order = async (topic, payload) => {
      started.node.receive({ topic, payload, isOrder: true });
      for (;;) {
        const msg = await started.out.next();
        if (msg.isOrder) return msg.payload;
      }
    };
    const event = async () => (({ topic, payload }) => `${topic} ${payload}`)(await scanned.next());
    return { ...started, order, event };
  }

  it('places and removes cards by type, UID or card file', async () => {
    const { order, event, reader } = await startControl();
    assert.deepEqual(await order('place', { type: 'ntag215', uid: '04:01:02:03:04:05:06' }), {
      type: 'ntag215',
      uid: '04010203040506',
    });
    assert.equal(await event(), 'arrived 04010203040506');
    await reader.write({ mode: 'text', payload: 'kept' });
    const file = (await reader.read({ mode: 'dump', format: 'flipper' })).payload;
    await reader.write({ mode: 'text', payload: 'lost' });
    await order('remove', '04010203040506');
    assert.equal(await event(), 'removed 04010203040506');
    await order('place', file);
    assert.equal((await reader.read({ mode: 'text' })).payload, 'kept');
  });

  it('makes each tap an arrival of its own, even from a plain Inject node', async () => {
    const { node, event } = await startControl({ command: 'tap' });
    node.receive({ payload: Date.now() });
    node.receive({ payload: Date.now() });
    for (const topic of ['arrived', 'removed', 'arrived', 'removed']) assert.equal(await event(), `${topic} 0A5E8CAC`);
  });

  it('pauses, resumes and switches the antenna', async () => {
    const { order, reader } = await startControl();
    const orders = [['pause'], ['resume'], ['antenna', false], ['antenna', 'ON'], ['', 'pause'], ['antenna', 1]];
    for (const [i, [topic, payload]] of orders.entries()) {
      assert.deepEqual(await order(topic, payload), { state: i % 2 ? 'online' : 'paused' });
      await until(() => reader.simulator.fieldOn === (i % 2 === 1));
    }
  });

  it('sets the gain, resets, tests the chip and gives statistics', async () => {
    const { order, place } = await startControl();
    await place('classic-1k');
    assert.deepEqual([await order('gain', '48'), await order('reset')], [{ state: 'online' }, { state: 'online' }]);
    assert.deepEqual(await order('self-test'), { passed: true, version: '92', chip: 'MFRC522 version 2.0' });
    const { counters, cards } = await order('statistics');
    assert.deepEqual([counters.arrivals, cards.length], [1, 1]);
  });

  it('reports each change of health once', async () => {
    const { reader, out } = await startControl();
    const health = async () => {
      for (;;) {
        const msg = await out.next();
        if (msg.payload.state === 'offline' || reader.statistics.counters.outages > 0) return msg;
      }
    };
    await until(() => reader.simulator.stats.frames > 2);
    out.messages.length = 0;
    reader.simulator.setFault('miso-high');
    const offline = await health();
    assert.deepEqual([offline.topic, offline.reader, offline.payload.state], ['health', 'Desk', 'offline']);
    assert.match(offline.payload.cause, /MISO stays at FF/);
    reader.simulator.setFault('miso-high', false);
    assert.deepEqual((await health()).payload, { state: 'online' });
  });

  it('refuses what it cannot do, and says why', async () => {
    const { ask, caught } = await startControl();
    const mistakes = [
      [{ topic: 'dance' }, /one of: pause/],
      [{}, /one of: pause/],
      [{ topic: 'antenna' }, /on, off/],
      [{ topic: 'gain', payload: 99 }, /18, 23/],
      [{ topic: 'place', payload: 'ntag999' }, /ntag213/],
      [{ topic: 'place', payload: Buffer.alloc(7) }, /not a card file/],
    ];
    for (const [msg, message] of mistakes) {
      const { error } = await ask(msg, caught);
      assert.equal(error.code, 'BAD_INPUT');
      assert.match(error.message, message);
    }
  });
});

describe('rc522-apdu', () => {
  afterEach(() => helper.unload());

  it('gives the response and its status word, and keeps the selection between messages', async () => {
    const { ask, place } = await start({ type: 'rc522-apdu' });
    await place('phone');
    assert.equal((await ask({ payload: '00 A4 04 00 02 11 22' })).statusWord, '6A82');
    assert.equal((await ask({ payload: '00A4040007F0010203040506' })).statusWord, '9000');
    assert.deepEqual((await ask({ payload: [0x80, 1, 0, 0, 2, 7, 8] })).payload, Buffer.of(7, 8));
  });

  it('refuses a short command, and a card that takes none', async () => {
    const { ask, place, caught } = await start({ type: 'rc522-apdu' });
    await place('classic-1k');
    assert.equal((await ask({ payload: '00A4' }, caught)).error.code, 'BAD_INPUT');
    assert.equal((await ask({ payload: '00A40400' }, caught)).error.code, 'UNSUPPORTED_CARD');
  });
});
