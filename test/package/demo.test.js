const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { ROOT } = require('./support/manifest');
const { useServers } = require('./support/server');
const { USER_ENV, attempt, newFolder } = require('./support/shell');

const DEMO = [process.execPath, 'scripts/demo.mjs'];
const ALARMING = /\[(warn|error|fatal)\]|Warning/;

describe('the demo', function () {
  this.timeout(240000);
  const serve = useServers();
  const newEnv = () => ({ ...USER_ENV, PORT: '0', DEMO_DIR: newFolder() });

  it('serves the nodes and a flow that taps, on this computer alone and with a calm log', async () => {
    const demo = await serve(DEMO, ROOT, newEnv());
    assert.match(demo.url, /^http:\/\/127\.0\.0\.1:/);
    await demo.assertServesPackage();
    await demo.assertTapWorks();
    assert.doesNotMatch(demo.log, ALARMING);
  });

  it('keeps a changed flow and its keys, which it stores encrypted', async () => {
    const env = newEnv();
    const first = await serve(DEMO, ROOT, env);
    await first.call('flows', [{ id: 'ring', type: 'rc522-keys', credentials: { key0: 'A1B2C3D4E5F6' } }]);
    await first.stop();
    assert.doesNotMatch(fs.readFileSync(path.join(env.DEMO_DIR, 'flows_cred.json'), 'utf8'), /A1B2C3D4E5F6/);

    const second = await serve(DEMO, ROOT, env);
    assert.equal((await second.call('credentials/rc522-keys/ring')).has_key0, true);
    assert.doesNotMatch(second.log, ALARMING);
  });

  it('refuses a PORT that is not one', async () => {
    const { status, stderr } = await attempt(DEMO, ROOT, { ...newEnv(), PORT: 'eighty' });
    assert.equal(status, 1);
    assert.match(stderr, /PORT is "eighty"/);
  });
});
