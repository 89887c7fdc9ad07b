const { helper, inbox, loadFlow, until } = require('../support/flow');

const READER = { id: 'reader', type: 'rc522-reader', name: 'Desk', bus: 'simulator', pollMs: '10' };

/** A node under test, wired to the inboxes `out` and `out2`; its errors reach `caught`, and its ends `completed`. */
function flowOf(node, others = [], reader = {}) {
  return [
    { ...READER, ...reader },
    { id: 'node', reader: 'reader', wires: [['out'], ['out2']], ...node },
    { id: 'catch', type: 'catch', wires: [['caught']] },
    { id: 'complete', type: 'complete', scope: ['node'], wires: [['completed']] },
    ...['out', 'out2', 'caught', 'completed'].map((id) => ({ id, type: 'helper' })),
    ...others,
  ];
}

async function start(settings, { others, reader, credentials } = {}) {
  await loadFlow(flowOf(settings, others, reader), credentials);
  const node = helper.getNode('node');
  const [out, out2, caught, completed] = ['out', 'out2', 'caught', 'completed'].map(inbox);
  const { connection } = helper.getNode('reader');
  const statuses = () =>
    node.status
      .getCalls()
      .filter((call) => call.thisValue === node)
      .map(({ args }) => args[0]);
  return {
    ...connection,
    node,
    out,
    out2,
    caught,
    completed,
    statuses,
    ask: (msg = {}, box = out) => (node.receive(msg), box.next()),
    /** Puts a card down and waits until the reader has seen it. */
    async place(wish) {
      const before = connection.reader.cards.length;
      const card = connection.tray.place(wish);
      await until(() => connection.reader.cards.length > before);
      return card;
    },
  };
}

/** An `rc522-keys` node with the id `ring`, for `start`. */
function withRing(...keys) {
  return {
    others: [{ id: 'ring', type: 'rc522-keys', keys: keys.map(([name, kind], slot) => ({ name, kind, slot })) }],
    credentials: { ring: Object.fromEntries(keys.map(([, , secret], slot) => [`key${slot}`, secret])) },
  };
}

const logged = (pattern) =>
  helper
    .log()
    .args.map(([entry]) => entry)
    .filter(({ level, msg }) => level <= 40 && pattern.test(String(msg)));

module.exports = { flowOf, logged, READER, start, withRing };
