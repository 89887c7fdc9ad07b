// What this package adds to Node-RED's start: each sample is a new process that starts an embedded Node-RED.
const { execFileSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const manifest = require('../package.json');

const RUNS = 21;
const READER_FLOW = [
  { id: 'tab', type: 'tab' },
  { id: 'reader', type: 'rc522-reader' },
  { id: 'scan', type: 'rc522-scan', z: 'tab', x: 0, y: 0, reader: 'reader', wires: [[], []] },
];
const VARIANTS = { without: undefined, installed: [], withReader: READER_FLOW };

async function sample(userDir) {
  const RED = require('node-red');
  RED.init(require('node:http').createServer(), {
    userDir,
    flowFile: 'flows.json',
    credentialSecret: false,
    logging: { console: { level: 'off' } },
    telemetry: { enabled: false },
    externalModules: { palette: { allowInstall: false } },
  });
  await Promise.all([once(RED.events, 'flows:started'), RED.start()]);
  const startMs = performance.now();
  global.gc();
  const { heapUsed, external } = process.memoryUsage();
  const hasSimulator = Object.keys(require.cache).some((file) => file.includes(path.join('src', 'simulator')));
  console.log(JSON.stringify({ startMs, memoryMb: (heapUsed + external) / 2 ** 20, hasSimulator }));
  process.exit();
}

function makeUserDirectory(flows) {
  const userDir = fs.mkdtempSync(path.join(tmpdir(), 'rc522-bench-'));
  fs.writeFileSync(path.join(userDir, 'flows.json'), JSON.stringify(flows ?? []));
  fs.mkdirSync(path.join(userDir, 'node_modules'));
  if (flows) fs.symlinkSync(path.resolve(__dirname, '..'), path.join(userDir, 'node_modules', manifest.name));
  return userDir;
}

/** The variants take turns, so that a change in the machine's load falls on all alike. */
function benchmarkStartup() {
  const { median } = require('./measure');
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
      return [name, { startMs, memoryMb, hasSimulator: samples.some((one) => one.hasSimulator) }];
    }),
  );
}

if (require.main === module) sample(process.argv[2]);

module.exports = { benchmarkStartup };
