// What this package adds to Node-RED's start: each sample is a new process that starts an embedded Node-RED.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { makeUserDirectory, median, startEmbedded } = require('./common');

const RUNS = 41;
const READER_FLOW = [
  { id: 'tab', type: 'tab' },
  { id: 'reader', type: 'rc522-reader' },
  { id: 'scan', type: 'rc522-scan', z: 'tab', x: 0, y: 0, reader: 'reader', wires: [[], []] },
];
const VARIANTS = { without: undefined, installed: [], withReader: READER_FLOW };

async function sample(userDir) {
  require('node-red');
  const loadedMs = performance.now();
  await startEmbedded(userDir);
  const startMs = performance.now();
  global.gc();
  const { heapUsed, external } = process.memoryUsage();
  const hasSimulator = Object.keys(require.cache).some((file) => file.includes(path.join('src', 'simulator')));
  console.log(
    JSON.stringify({ startMs, runtimeMs: startMs - loadedMs, memoryMb: (heapUsed + external) / 2 ** 20, hasSimulator }),
  );
  process.exit();
}

/** The variants take turns, so that a change in the machine's load falls on all alike. */
function benchmarkStartup() {
  const variants = Object.entries(VARIANTS).map(([name, flows]) => ({
    name,
    userDir: makeUserDirectory(flows),
    samples: [],
  }));
  for (let run = 0; run < RUNS; run++) {
    for (const { userDir, samples } of variants)
      samples.push(JSON.parse(execFileSync(process.execPath, ['--expose-gc', __filename, userDir])));
  }
  return Object.fromEntries(
    variants.map(({ name, userDir, samples }) => {
      fs.rmSync(userDir, { recursive: true });
      const [startMs, memoryMb] = ['startMs', 'memoryMb'].map((figure) => median(samples.map((one) => one[figure])));
      // Loading Node-RED's own code comes before ours and only adds noise, so the differences leave it out.
      const addedMs = median(samples.map((one, run) => one.runtimeMs - variants[0].samples[run].runtimeMs));
      return [name, { startMs, addedMs, memoryMb, hasSimulator: samples.some((one) => one.hasSimulator) }];
    }),
  );
}

if (require.main === module) sample(process.argv[2]);

module.exports = { benchmarkStartup };
