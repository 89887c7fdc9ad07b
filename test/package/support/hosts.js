const path = require('node:path');
const { USER_ENV, newFolder, run } = require('./shell');

const SETTINGS = {
  uiHost: '127.0.0.1',
  uiPort: 0,
  flowFile: 'flows.json',
  telemetry: { enabled: false, updateNotification: false },
};

/** Installs a Node, a Node-RED and an npm for the terminal. Node's own headers come with it, for the addons. */
async function install(dependencies) {
  const folder = newFolder({ 'package.json': { dependencies, allowScripts: { node: true } } });
  await run(['npm', 'install', '--prefer-offline', '--no-engine-strict'], folder);
  const modules = path.join(folder, 'node_modules');
  const paths = [path.join(modules, 'node')];
  const nodeDir = path.dirname(require.resolve(`node-${process.platform}-${process.arch}/package.json`, { paths }));
  const PATH = [path.join(modules, '.bin'), USER_ENV.PATH].join(path.delimiter);
  return { ...USER_ENV, PATH, npm_config_nodedir: nodeDir };
}

/** `env()` gives an environment whose `node`, `node-red` and `npm` are these versions. */
function host(versions) {
  let installed;
  const title = `Node ${versions.node} with Node-RED ${versions['node-red']}`;
  return { title, versions, env: () => (installed ??= install(versions)) };
}

/** Exact versions, so that a new release elsewhere cannot fail these checks. */
const NODE_20 = host({ node: '20.20.2', 'node-red': '4.1.18', npm: '10.9.11' });
const NODE_24 = host({ node: '24.21.0', 'node-red': '5.0.7', npm: '12.2.3' });

function newUserDirectory(dependencies = {}) {
  return newFolder({
    'package.json': { private: true, dependencies },
    'settings.js': `module.exports = ${JSON.stringify(SETTINGS)};`,
  });
}

const nodeRedIn = (userDir) => ['node-red', '--userDir', userDir];

module.exports = { NODE_20, NODE_24, newUserDirectory, nodeRedIn };
