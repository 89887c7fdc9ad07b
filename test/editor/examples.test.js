/* global RED, $ */
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const manifest = require('../../package.json');
const { describeInBrowser } = require('../support/browser');
const { EXAMPLES } = require('../support/examples');
const { NODE_TYPES } = require('../support/flow');
const { startNodeRed } = require('../support/node-red');

const FILES = fs.readdirSync(EXAMPLES, { recursive: true }).filter((file) => file.endsWith('.json'));

/** How long a flow is left to run after a click, so that an error behind its first result shows too. */
const SETTLE_MS = 1500;

/** The types that reach nothing outside Node-RED. Nodes of any other type are disabled before the deploy. */
const SELF_CONTAINED = [
  ...NODE_TYPES,
  ...['inject', 'debug', 'comment', 'catch', 'complete', 'status', 'link in', 'link out', 'link call', 'global-config'],
  ...['function', 'switch', 'change', 'range', 'template', 'delay', 'trigger', 'rbe', 'split', 'join', 'sort', 'batch'],
  ...['csv', 'json', 'http in', 'http response'],
];

/** A file with a relative name lands in the temporary user directory. */
const usesOwnFile = ({ type, filename, filenameType = 'str' }) =>
  ['file', 'file in'].includes(type) && filenameType === 'str' && /^\w[\w.-]*$/.test(filename);

const staysInside = (node) =>
  node.type === 'rc522-reader' ? node.bus === 'simulator' : SELF_CONTAINED.includes(node.type) || usesOwnFile(node);

/** What a newcomer clicks: the top inject node that leads to a reader control, then those that lead to none. */
function injectsToTry(nodes) {
  function leadsToControl(node, seen = new Set()) {
    if (!node || seen.has(node)) return false;
    seen.add(node);
    const next = [...(node.wires ?? []).flat(), ...(node.type === 'link out' ? node.links : [])];
    const targets = nodes.filter(({ id }) => next.includes(id));
    return node.type === 'rc522-control' || targets.some((target) => leadsToControl(target, seen));
  }
  const injects = nodes.filter(({ type, d }) => type === 'inject' && !d).sort((a, b) => a.y - b.y);
  const tapping = injects.filter((node) => leadsToControl(node));
  return [...tapping.slice(0, 1), ...injects.filter((node) => !tapping.includes(node))];
}

async function importExample({ page }, file) {
  await page.click('#red-ui-header-button-sidemenu');
  await page.click('#menu-item-import');
  await page.locator('#red-ui-clipboard-dialog-import-tabs').getByText('Examples').click();
  const tree = page.locator('#red-ui-clipboard-dialog-import-tab-examples');
  for (const name of [manifest.name, ...file.replace(/\.json$/, '').split(path.sep)]) {
    await tree.getByText(name, { exact: true }).first().click();
  }
  await page.click('#red-ui-clipboard-dialog-ok');
  await page.waitForFunction(() => RED.nodes.dirty());
}

/** Disables the nodes, and sends what was meant for them to the debug sidebar. */
function disconnect({ page }, ids) {
  return page.evaluate((disabled) => {
    for (const node of disabled.map((id) => RED.nodes.node(id))) {
      node.d = true;
      const links = RED.nodes.filterLinks({ target: node });
      if (links.length === 0) continue;
      const { z, x, y } = node;
      const debug = { id: RED.nodes.id(), type: 'debug', name: 'not sent', active: true, z, x: x + 250, y, wires: [] };
      const [target] = RED.nodes.import([{ ...debug, tosidebar: true }]).nodes;
      for (const { source, sourcePort } of links) RED.nodes.addLink({ source, sourcePort, target });
    }
  }, ids);
}

/** An import brings no secrets, so an example that issues cards asks for this first. */
async function generateSiteKeys(editor, nodes) {
  const rings = nodes.filter(({ type, keys }) => type === 'rc522-keys' && keys.some(({ kind }) => kind === 'site'));
  for (const { id } of rings) {
    await editor.openForm(id);
    await editor.page.getByRole('button', { name: 'generate a site key' }).click();
    await editor.closeForm();
  }
}

async function clickUntilResult({ page }, injects) {
  const result = page.locator('.red-ui-debug-msg').first();
  for (const { id, z } of injects) {
    await page.evaluate((tab) => RED.workspaces.show(tab), z);
    await page.locator(`[id="${id}"] .red-ui-flow-node-button-button`).click({ position: { x: 4, y: 8 } });
    await page.waitForTimeout(SETTLE_MS);
    if (await result.isVisible()) return;
  }
  await result.waitFor();
}

/** The errors in the debug sidebar: those that nothing caught, and those that a Catch node passed to a debug node. */
function errorsShown({ page }, nodes) {
  const caught = nodes.filter(({ type }) => type === 'catch').flatMap(({ wires }) => wires.flat());
  const classes = ['level-20', ...caught.map((id) => `node-${id.replaceAll('.', '_')}`)];
  return page.locator(classes.map((name) => `.red-ui-debug-msg-${name}`).join(', ')).allInnerTexts();
}

/** The labels of the nodes that cover each other on the tab that is showing. */
function overlaps({ page }) {
  return page.evaluate(() => {
    RED.view.redraw(true, true);
    const nodes = RED.nodes.filterNodes({ z: RED.workspaces.active() });
    if (!nodes.every((node) => node.w > 0)) throw new Error('The nodes are not drawn yet.');
    const cover = (a, b) => Math.abs(a.x - b.x) < (a.w + b.w) / 2 && Math.abs(a.y - b.y) < (a.h + b.h) / 2;
    const label = (node) => RED.utils.getNodeLabel(node, node.type);
    return nodes.flatMap((a, i) =>
      nodes.slice(0, i).flatMap((b) => (cover(a, b) ? [`${label(a)} / ${label(b)}`] : [])),
    );
  });
}

describeInBrowser('the examples, imported from the menu', (openEditor) => {
  let nodeRed;
  before(async () => (nodeRed = await startNodeRed()));
  after(() => nodeRed?.stop());

  for (const file of FILES) {
    it(`${file} is tidy, deploys, and shows a result for a tap`, async () => {
      await nodeRed.deploy([]);
      const editor = await openEditor(nodeRed, { viewport: { width: 1900, height: 1200 } });
      const { page } = editor;
      await importExample(editor, file);
      const nodes = (await editor.exported()).filter(
        ({ type }) => !['tab', 'group', 'junction', 'subflow'].includes(type),
      );
      const outward = nodes.filter((node) => !staysInside(node) && !node.type.startsWith('subflow:'));
      const injects = injectsToTry(nodes);
      assert.ok(injects.length > 0, 'The example has no inject node to try it with.');
      await page.evaluate((tab) => RED.workspaces.show(tab), injects[0].z);
      await generateSiteKeys(editor, nodes);
      assert.deepEqual(await editor.invalidNodes(), []);
      assert.deepEqual(await overlaps(editor), []);
      await disconnect(
        editor,
        outward.map(({ id }) => id),
      );
      await page.evaluate(() => RED.sidebar.show('debug'));
      await editor.deploy();

      // A status shows that the flow is running.
      await page.waitForFunction(() => $('.red-ui-flow-node-status-group:visible').length > 0);
      await page.click('#red-ui-sidebar-debug-clear');
      await clickUntilResult(editor, injects);
      await editor.screenshot(`example-${path.basename(file, '.json')}`);
      assert.deepEqual(await errorsShown(editor, nodes), []);
    });
  }
});
