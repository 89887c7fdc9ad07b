const assert = require('node:assert/strict');
const { Reader } = require('../../dist/src/reader/reader');
const { sleep } = require('../../dist/src/core/clock');
const { createCard, Simulator, VirtualClock } = require('../../dist/src/simulator');
const { hex } = require('../support/hex');
const fc = require('../support/property');
const { CODES_UNDER_FAULTS, Doorbook, stampedArea, stampFor } = require('./model');

const TYPES = ['classic-1k', 'classic-4k', 'ntag213', 'ultralight-c', 'desfire'];
const FAULTS = ['registers-lost', 'miso-low', 'miso-high', 'io-error', 'deaf', 'latch-up', 'frame-noise', 'overheat'];

const step = fc.record({
  action: fc.constantFrom(
    'toggle',
    'toggle',
    'toggle',
    'read',
    'read',
    'write',
    'write',
    'fault',
    'mend',
    'mend',
    'pause',
    'reopen',
  ),
  card: fc.nat(TYPES.length - 1),
  fault: fc.constantFrom(...FAULTS),
  pinned: fc.boolean(),
  waitMs: fc.constantFrom(0, 1, 7, 30, 120, 700),
});

async function play(seed, steps) {
  const clock = new VirtualClock();
  const simulator = new Simulator({ clock, seed, collPos: 'ABC'[seed % 3] });
  const cards = TYPES.map((type) => createCard({ type }));
  const uids = cards.map(({ uid }) => hex(uid));
  for (const card of cards.filter(({ memory }) => memory)) stampFor(hex(card.uid), 0).copy(stampedArea(card).bytes);
  const outcomes = [];
  const problems = [];
  let reader;
  let book;
  const open = () => {
    const own = (book = new Doorbook(uids));
    reader = new Reader({ bus: 'simulator', resetPin: seed }, { clock, simulator });
    for (const event of ['arrived', 'removed']) {
      reader.on(event, ({ uid }) =>
        outcomes.push((async () => own.note(event, uid))().catch((error) => problems.push(error))),
      );
    }
  };
  const mend = () => FAULTS.forEach((fault) => simulator.setFault(fault, false));

  /** At the moment that an operation ends, what it read or wrote is what its card holds. */
  const watch = (operation, uid, bytesOf) =>
    outcomes.push(
      operation
        .then((result) => {
          if (uid) assert.equal(result.card.uid, uid);
          const bytes = bytesOf(result);
          assert.deepEqual(bytes, stampedArea(cards[uids.indexOf(result.card.uid)]).bytes.subarray(0, bytes.length));
        })
        .catch((error) => [...CODES_UNDER_FAULTS, 'UNSUPPORTED_CARD'].includes(error.code) || problems.push(error)),
    );

  open();
  try {
    for (const [i, { action, card: index, fault, pinned, waitMs }] of steps.entries()) {
      const [card, uid] = [cards[index], uids[index]];
      if (action === 'toggle') simulator.cards.includes(card) ? simulator.remove(card) : simulator.place(card);
      if (action === 'fault') simulator.setFault(fault);
      if (action === 'mend') mend();
      if (action === 'pause') outcomes.push(reader.pause().then(() => reader.resume()));
      if (action === 'reopen') await reader.close().then(open);
      if (action === 'read')
        watch(
          reader.read({ block: 8, uid: pinned ? uid : undefined, timeoutMs: 500 }),
          pinned && uid,
          ({ payload }) => payload,
        );
      if (action === 'write')
        watch(reader.write({ block: 8, uid, payload: stampFor(uid, i) }), uid, () => stampFor(uid, i));
      await sleep(clock, waitMs);
    }
    mend();
    await Promise.all(outcomes);
    await sleep(clock, 1500);
    assert.deepEqual(problems, []);
    assert.equal(reader.statistics.pending, 0);
    assert.deepEqual([...book.present].sort(), simulator.cards.map(({ uid }) => hex(uid)).sort());
  } finally {
    await reader.close();
  }
  assert.equal(clock.pendingTimers, 0);
}

describe('the driver under a random mix of taps, operations, faults and restarts', () => {
  it('ends every operation, alternates arrivals and removals, gives no wrong data, and ends up knowing every card', function () {
    this.timeout(120000);
    const steps = fc.array(step, { minLength: 20, maxLength: 60 });
    return fc.assert(fc.asyncProperty(fc.nat(999), steps, play), { numRuns: Number(process.env.RUNS ?? 100) });
  });
});
