const assert = require('node:assert/strict');
const { setTimeout: delay } = require('node:timers/promises');
const { hooks } = require('@node-red/util');
const { checkStamp, CODES_UNDER_FAULTS, Doorbook, stampedArea, stampFor } = require('../reader/model');
const { deployFlows, helper, loadFlow, onOneTab, until } = require('../support/flow');
const { hex } = require('../support/hex');
const fc = require('../support/property');
const { READER } = require('./support');

const timers = () => process.getActiveResourcesInfo().filter((name) => name === 'Timeout').length;

/** Each new `version` changes the flow nodes. The reader stays as it is. */
function flowOf(version) {
  const node = (id, type, wires = []) => ({ id, type, reader: 'reader', name: `v${version}`, wires });
  return [
    READER,
    node('scan', 'rc522-scan'),
    node('read', 'rc522-read'),
    node('write', 'rc522-write'),
    node('control', 'rc522-control'),
  ];
}

const deploy = (flow, type) => deployFlows(onOneTab(flow), type);

const connection = () => helper.getNode('reader').connection;

/** Watches at the runtime's own hooks, which unlike nodes outlive a deploy. */
function watchRuntime() {
  const seen = { sent: [], ended: [] };
  hooks.add(
    'onSend.test',
    (events) => void seen.sent.push(...events.map(({ source, msg }) => ({ from: source.id, msg }))),
  );
  hooks.add('onComplete.test', ({ msg, error }) => void seen.ended.push({ msg, error }));
  return { ...seen, stop: () => hooks.remove('*.test') };
}

const SINK = { id: 'sink', type: 'helper' };
const wired = (flow) => [...flow.map((node) => (node.wires ? { ...node, wires: [['sink'], ['sink']] } : node)), SINK];

describe('redeploying', () => {
  let runtime;
  afterEach(async () => {
    runtime?.stop();
    runtime = undefined;
    await helper.unload();
  });

  it('some nodes keeps the reader and its resting card, and repeats no message', async () => {
    await loadFlow(wired(flowOf(0)));
    runtime = watchRuntime();
    const { reader, tray } = connection();
    const arrivals = () => runtime.sent.filter(({ msg }) => msg.topic === 'arrived').map(({ msg }) => msg.payload);
    const listeners = () => reader.eventNames().map((name) => reader.listenerCount(name));
    tray.place('classic-1k');
    await until(() => arrivals().length === 1);
    const before = listeners();
    for (let version = 1; version <= 5; version++) await deploy(wired(flowOf(version)), 'nodes');
    assert.equal(connection().reader, reader);
    assert.deepEqual(listeners(), before);
    tray.place('ntag213');
    await until(() => arrivals().length >= 2);
    assert.deepEqual(arrivals(), ['0A5E8CAC', '04183F09321B85']);
  });

  it('everything ends waiting messages, keeps the simulated cards, and leaves no timer or listener', async () => {
    await delay(50);
    const idleTimers = timers();
    await loadFlow(wired(flowOf(0)));
    runtime = watchRuntime();
    const { reader, tray } = connection();
    tray.place('ntag213');
    await reader.write({ mode: 'text', payload: 'kept' });
    tray.remove();
    helper.getNode('read').receive({ timeoutMs: 60000 });
    await until(() => reader.statistics.pending === 1);

    await deploy(wired(flowOf(1)), 'full');
    assert.deepEqual(
      runtime.ended.map(({ error }) => error.code),
      ['READER_OFFLINE'],
    );
    assert.deepEqual([reader.eventNames(), reader.simulator.fieldOn], [[], false]);
    await connection().tray.tap('ntag213');
    assert.equal((await connection().reader.read({ mode: 'text' })).payload, 'kept');

    await helper.unload();
    await until(() => timers() <= idleTimers, 'the timers to end', 3000);
  });

  it('without the last node of a reader frees that reader', async () => {
    await loadFlow(wired(flowOf(0)));
    const { reader } = connection();
    await until(() => reader.simulator.fieldOn);
    await deploy([flowOf(0)[0], SINK], 'nodes');
    await until(() => !reader.simulator.fieldOn);
    assert.equal(connection(), undefined);
  });

  it('among random taps, operations and faults ends every message once, with no wrong data', async function () {
    this.timeout(120000);
    const types = ['classic-1k', 'ntag213', 'ultralight-c'];
    const faults = ['registers-lost', 'miso-low', 'frame-noise'];
    const actions = [
      'toggle',
      'toggle',
      'read',
      'read',
      'read',
      'write',
      'write',
      'write',
      'fault',
      'mend',
      'mend',
      'nodes',
      'full',
    ];
    const steps = fc.sample(fc.tuple(fc.constantFrom(...actions), fc.nat(2), fc.nat(60)), 150);

    await loadFlow(wired(flowOf(0)));
    runtime = watchRuntime();
    const cards = types.map((type) => connection().tray.place(type));
    const uids = cards.map(({ uid }) => hex(uid));
    for (const card of cards) stampFor(hex(card.uid), 0).copy(stampedArea(card).bytes);

    // A scan node starts afresh when it is redeployed, and may then first see a resting card leave.
    const closeBook = () => {
      const scans = runtime.sent.splice(0).filter(({ from }) => from === 'scan');
      const book = new Doorbook(uids);
      for (const uid of uids)
        if (scans.find(({ msg }) => msg.payload === uid)?.msg.topic === 'removed') book.present.add(uid);
      for (const { msg } of scans) book.note(msg.topic, msg.payload);
    };

    const asked = [];
    for (const [id, [action, index, waitMs]] of steps.entries()) {
      const { simulator } = connection().reader;
      const [card, uid] = [cards[index], uids[index]];
      if (action === 'toggle') simulator.cards.includes(card) ? simulator.remove(card) : simulator.place(card);
      if (action === 'fault') simulator.setFault(faults[index]);
      if (action === 'mend') faults.forEach((fault) => simulator.setFault(fault, false));
      if (action === 'nodes' || action === 'full') {
        const onCards = simulator.cards;
        const old = helper.getNode('scan');
        old.on('close', closeBook);
        await deploy(wired(flowOf(id + 1)), action);
        for (const one of onCards) connection().tray.place(one.type);
      }
      if (action === 'read' || action === 'write') {
        asked.push(id);
        const { block, count } = stampedArea(card);
        helper.getNode(action).receive({ id, card: { uid }, block, count, payload: stampFor(uid, id) });
      }
      await delay(waitMs);
    }
    await until(() => runtime.ended.length >= asked.length);
    closeBook();

    assert.deepEqual(
      runtime.ended.map(({ msg }) => msg.id).sort((a, b) => a - b),
      asked,
    );
    for (const { msg, error } of runtime.ended) {
      if (error) assert.ok(CODES_UNDER_FAULTS.includes(error.code), error.stack);
      else checkStamp(msg.card.uid, msg.payload);
    }
    assert.ok(runtime.ended.some(({ error }) => !error));
    for (const card of cards) checkStamp(hex(card.uid), stampedArea(card).bytes);
  });
});
