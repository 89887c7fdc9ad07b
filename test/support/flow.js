const helper = require('node-red-node-test-helper');
const manifest = require('../../package.json');

helper.init(require.resolve('node-red'));

/** Node-RED takes a node that has no position for a config node. */
const onTab = (node) => ({ z: 'tab', ...(node.wires && { x: 0, y: 0 }), ...node });

const coreNode = (file) => require(`@node-red/nodes/core/${file}`);

/**
 * Loads a flow into Node-RED's test runtime, with those of our nodes that it uses, Catch and Complete. Every node is
 * put on one tab. Call `helper.unload()` afterwards.
 */
async function loadFlow(nodes, credentials = {}, extraNodes = []) {
  const types = new Set(nodes.map((node) => node.type));
  const ours = Object.entries(manifest['node-red'].nodes)
    .filter(([type]) => types.has(type))
    .map(([, file]) => require(`../../${file}`));
  const flow = [{ id: 'tab', type: 'tab' }, ...nodes.map(onTab)];
  const core = ['common/25-catch.js', 'common/24-complete.js', ...extraNodes].map(coreNode);
  await helper.load([...ours, ...core], flow, credentials);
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

module.exports = { helper, loadFlow, onTab, inbox, until };
