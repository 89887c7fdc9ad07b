const { once } = require('node:events');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const manifest = require('../package.json');

/** The same clock in every process. */
const nowMs = () => Number(process.hrtime.bigint()) / 1e6;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** With no `flows`, this package is not installed in it. */
function makeUserDirectory(flows, credentials = {}) {
  const userDir = fs.mkdtempSync(path.join(tmpdir(), 'rc522-bench-'));
  fs.writeFileSync(path.join(userDir, 'flows.json'), JSON.stringify(flows ?? []));
  fs.writeFileSync(path.join(userDir, 'flows_cred.json'), JSON.stringify(credentials));
  fs.mkdirSync(path.join(userDir, 'node_modules'));
  if (flows) fs.symlinkSync(path.resolve(__dirname, '..'), path.join(userDir, 'node_modules', manifest.name));
  return userDir;
}

/** Starts a whole Node-RED in this process, listening nowhere. */
async function startEmbedded(userDir) {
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
  return RED;
}

module.exports = { makeUserDirectory, median, nowMs, startEmbedded };
