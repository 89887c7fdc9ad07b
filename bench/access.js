// What a decision, a change and an import cost as the list grows. All three end with a sync, so the disk counts.
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { monitorEventLoopDelay } = require('node:perf_hooks');
const { AccessList } = require('../dist/src/access/access-list');

const SIZES = [1000, 10_000, 50_000];

const uidOf = (n) => `A${n.toString(16).toUpperCase().padStart(7, '0')}`;
const rounded = (ms) => Number(ms.toPrecision(3));

function csvOf(cards) {
  const rows = Array.from({ length: cards }, (_, n) => `${uidOf(n)},Person ${n},31.12.2099,00:00-24:00,Front door\n`);
  return Buffer.from(`UID,Name,Valid until,Hours,Doors\n${rows.join('')}`);
}

async function medianMs(runs, work) {
  const times = [];
  for (let run = 0; run < runs; run++) {
    const startMs = performance.now();
    await work(run);
    times.push(performance.now() - startMs);
  }
  return rounded(times.sort((a, b) => a - b)[runs >> 1]);
}

async function measure(cards) {
  const root = mkdtempSync(join(tmpdir(), 'rc522-bench-'));
  try {
    const file = csvOf(cards);
    const stalls = monitorEventLoopDelay({ resolution: 1 });
    let list;
    stalls.enable();
    const importMs = await medianMs(3, (run) =>
      (list = new AccessList({ directory: join(root, `${run}`) })).import(file),
    );
    stalls.disable();

    const tap = (run) => ({ uid: uidOf((run * 7919) % cards), door: 'Front door' });
    const decide = async (run) => {
      const { granted, reason } = await list.decide(tap(run));
      if (!granted) throw new Error(`A listed card was denied: ${reason}`);
    };
    return {
      cards,
      rulesMs: await medianMs(2001, (run) => list.judge(tap(run))),
      decisionMs: await medianMs(201, decide),
      changeMs: await medianMs(31, (run) => list.add({ uid: tap(run).uid, enabled: false })),
      importMs,
      longestStallMs: rounded(stalls.max / 1e6),
    };
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}

/** Medians for each size. `rulesMs` is a decision without its log entry; the stall is the event loop's, in an import. */
async function benchmarkAccess(sizes = SIZES) {
  // The first run only warms up the compiler.
  await measure(sizes[0]);
  const figures = [];
  for (const cards of sizes) figures.push(await measure(cards));
  return figures;
}

module.exports = benchmarkAccess;
if (require.main === module) benchmarkAccess().then(console.table);
