// npm run soak [taps]: taps cards on a failing reader, on simulated time, and watches the answers and the memory.
const assert = require('node:assert/strict');
const { createCard } = require('../dist/src/simulator');
const { Random } = require('../dist/src/simulator/random');
const { CODES_UNDER_FAULTS, Doorbook, stampedArea, stampFor } = require('../test/reader/model');
const { hex } = require('../test/support/hex');
const { Rig } = require('../test/support/rig');

const TYPES = ['classic-1k', 'classic-4k', 'ntag213', 'ntag216', 'ultralight-c'];
const TAPS_PER_FAULT = 100;
/** The first three last until the driver cures them, the others for a second. */
const FAULTS = ['registers-lost', 'deaf', 'latch-up', 'miso-low', 'miso-high', 'io-error'];
const NOTICE_LIMIT_MS = 30000;
const SAMPLES = 10;
const MAX_GROWTH_MB = 2;

function heapMb() {
  global.gc();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

async function soak(taps) {
  const rig = new Rig({ settings: { resetPin: 25 }, faults: { 'frame-noise': 0.03 } });
  const { reader, simulator } = rig;
  const random = new Random(522);
  const pick = (list) => list[random.below(list.length)];
  const cards = TYPES.map((type) => createCard({ type }));
  const book = new Doorbook(cards.map(({ uid }) => hex(uid)));
  for (const event of ['arrived', 'removed']) reader.on(event, ({ uid }) => book.note(event, uid));
  const totals = { faults: 0, operations: 0, failed: 0, misnamed: 0 };
  const heap = [];

  for (let tap = 1; tap <= taps; tap++) {
    if (tap % TAPS_PER_FAULT === 0) {
      const fault = pick(FAULTS);
      totals.faults++;
      simulator.setFault(fault);
      if (FAULTS.indexOf(fault) >= 3) await rig.wait(1000).then(() => simulator.setFault(fault, false));
    }
    const card = simulator.place(pick(cards));
    const uid = hex(card.uid);
    await rig.until(() => rig.sees(card), NOTICE_LIMIT_MS);
    if (reader.cards[0].type !== card.type) totals.misnamed++;

    const { block, count, bytes } = stampedArea(card);
    const stamp = stampFor(uid, tap);
    try {
      totals.operations++;
      if (random.fraction() < 0.2)
        await reader.write({ uid, block, payload: stamp }).then(() => assert.deepEqual(bytes, stamp));
      else assert.deepEqual((await reader.read({ uid, block, count })).payload, bytes);
    } catch (error) {
      if (!CODES_UNDER_FAULTS.includes(error.code)) throw error;
      totals.failed++;
    }
    await rig.removeAll();
    rig.events.length = 0;
    if (tap % Math.ceil(taps / SAMPLES) === 0) heap.push(heapMb());
  }
  await rig.close();
  return { ...totals, arrivals: book.arrivals, hours: rig.clock.now() / 3.6e6, heap };
}

async function main() {
  const taps = Number(process.argv[2] ?? 100000);
  const { arrivals, faults, operations, failed, misnamed, hours, heap } = await soak(taps);
  console.log(
    `${taps} taps in ${hours.toFixed(1)} simulated hours, with 3% of frames damaged and ${faults} chip faults`,
  );
  console.log(`${arrivals} arrivals, ${misnamed} with the wrong type`);
  console.log(`${operations} reads and writes, ${failed} failed, none with wrong data`);
  console.log(`heap after each tenth, in MB: ${heap.map((mb) => mb.toFixed(1)).join(' ')}`);
  assert.equal(arrivals, taps, 'each tap is one arrival');
  assert.ok(heap.at(-1) - heap[0] < MAX_GROWTH_MB, 'the heap stays flat');
}

main();
