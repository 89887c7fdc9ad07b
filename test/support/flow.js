const { once } = require('node:events');
const helper = require('node-red-node-test-helper');
const runtimeNodes = require('@node-red/runtime/lib/nodes');
const { events } = require('@node-red/util');
const manifest = require('../../package.json');

helper.init(require.resolve('node-red'));

/** Node-RED takes a node that has no position for a config node. */
const onTab = (node) => ({ z: 'tab', ...(node.wires && { x: 0, y: 0 }), ...node });

const onOneTab = (nodes) => [{ id: 'tab', type: 'tab' }, ...nodes.map(onTab)];

const NODE_FILES = manifest['node-red'].nodes;
const NODE_TYPES = Object.keys(NODE_FILES);

/** The modules of these types of ours, and of these files among Node-RED's core nodes. */
const nodeModules = (types, coreFiles) => [
  ...types.map((type) => require(`../../${NODE_FILES[type]}`)),
  ...coreFiles.map((file) => require(`@node-red/nodes/core/${file}`)),
];

/**
 * Loads a flow into Node-RED's test runtime, with those of our nodes that it uses, Catch and Complete. Every node is
 * put on one tab. Call `helper.unload()` afterwards.
 */
async function loadFlow(nodes, credentials = {}) {
  const ours = NODE_TYPES.filter((type) => nodes.some((node) => node.type === type));
  const core = ['common/25-catch.js', 'common/24-complete.js'];
  await helper.load(nodeModules(ours, core), onOneTab(nodes), credentials);
}

/** Deploys to the loaded runtime. `helper.setFlows` would give the flows only 300 ms to start. */
function deployFlows(nodes, type = 'full', credentials = {}) {
  return Promise.all([once(events, 'flows:started'), runtimeNodes.setFlows(nodes, credentials, type)]);
}

/** Collects what reaches a node of type `helper`. `next()` takes the oldest message, and waits for one if need be. */
function inbox(id) {
  const messages = [];
  helper.getNode(id).on('input', (msg) => messages.push(msg));
  const next = () => until(() => messages.shift(), `a message at "${id}"`);
  return { messages, next };
}

/** Waits until `check` gives something truthy, and returns it. */
async function until(check, what = String(check), limitMs = 15000) {
  const deadline = Date.now() + limitMs;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 2));
  }
}

module.exports = { deployFlows, helper, loadFlow, NODE_TYPES, nodeModules, onOneTab, inbox, until };
