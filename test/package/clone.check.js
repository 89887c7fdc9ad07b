const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { useServers } = require('./support/server');
const { USER_ENV, commitAll, newFolder, newRepository, run } = require('./support/shell');

const ENV = { ...USER_ENV, NODE_ENV: 'production', PORT: '0', DEMO_DIR: '' };
const SOME_TESTS = ['npm', 'test', '--', '--grep', 'scorecard'];

describe('a fresh clone, with NODE_ENV=production', () => {
  const serve = useServers();
  let origin, clone;

  before(async () => {
    origin = await newRepository();
    clone = newFolder();
    await run(['git', 'clone', '-q', origin, '.'], clone);
  });

  it('installs, builds and serves the demo at "npm start"', async () => {
    const demo = await serve(['npm', 'start'], clone, ENV);
    await demo.assertServesPackage();
    await demo.assertTapWorks();
    assert.doesNotMatch(demo.log, /\[(warn|error)\]|EBADENGINE/);
    assert.equal(await run(['git', 'status', '--porcelain'], clone), '');
  });

  it('installs nothing the next time', async () => {
    const output = await run(SOME_TESTS, clone, ENV);
    assert.match(output, /[1-9]\d* passing/);
    assert.doesNotMatch(output, /Installing/);
  });

  it('installs at "npm test" what a pull added to the lock file', async () => {
    await run(['npm', 'install', '--package-lock-only', '--save-dev', 'added-later@npm:is-number@7.0.0'], origin);
    await commitAll(origin);
    await run(['git', 'pull', '-q'], clone);
    assert.match(await run(SOME_TESTS, clone, ENV), /[1-9]\d* passing/);
    assert.ok(fs.existsSync(path.join(clone, 'node_modules/added-later')));
  });
});
