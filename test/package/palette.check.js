const assert = require('node:assert/strict');
const { NODE_20, NODE_24, newUserDirectory, nodeRedIn } = require('./support/hosts');
const { manifest } = require('./support/manifest');
const { useServers } = require('./support/server');
const { newRepository, pack, run } = require('./support/shell');

const SOURCES = {
  'a tarball': async () => (await pack()).file,
  'a git URL': async () => `git+file://${await newRepository()}`,
};

for (const host of [NODE_20, NODE_24]) {
  describe(`the palette manager of ${host.title}`, () => {
    const serve = useServers();

    for (const [source, makeUrl] of Object.entries(SOURCES)) {
      it(`installs from ${source}, builds the addons and runs an example`, async () => {
        const [env, url] = await Promise.all([host.env(), makeUrl()]);
        const userDir = newUserDirectory();
        const nodeRed = await serve(nodeRedIn(userDir), userDir, env);
        assert.ok(nodeRed.log.includes(`version: v${host.versions.node}`), nodeRed.log);
        assert.ok(nodeRed.log.includes(`Node-RED version: v${host.versions['node-red']}`), nodeRed.log);

        // Node-RED runs its own npm with its own flags, among them --omit=dev and --engine-strict.
        await nodeRed.call('nodes', { module: manifest.name, url });
        await nodeRed.assertServesPackage();
        await nodeRed.deployExample();
        await nodeRed.assertTapWorks();

        for (const addon of Object.keys(manifest.optionalDependencies))
          await run(['node', '-e', `require('${addon}')`], userDir, env);
        assert.match(
          await run(['node_modules/.bin/rc522', 'scan', '--simulator', '--count=1'], userDir, env),
          /^0A5E8CAC/,
        );
      });
    }
  });
}
