/* global RED */
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { withRig } = require('../support/rig');

const HTML = '<img src=x onerror=alert(1)>';
const SECRET_KEY = '5EC2E7C0FFEE';
const SECRET_TEXT = 'top secret';
const UID = '0A5E8CAC';

let directories = 0;

/** A door on a simulated reader, with an empty list of its own; a reader that nothing uses; and a key ring. */
const doorFlow = () => [
  { id: 'tab', type: 'tab', label: 'Door' },
  { id: 'door', type: 'rc522-reader', name: 'Front door', bus: 'simulator' },
  { id: 'spare', type: 'rc522-reader', name: 'Spare', bus: 'simulator' },
  { id: 'list', type: 'rc522-access-list', name: 'Staff', directory: `list-${++directories}` },
  {
    id: 'ring',
    type: 'rc522-keys',
    name: 'Office keys',
    keys: [{ name: 'office', kind: 'classic', slot: 0 }],
    credentials: { key0: SECRET_KEY },
  },
  { id: 'scan', type: 'rc522-scan', z: 'tab', x: 120, y: 60, reader: 'door', wires: [['access'], []] },
  { id: 'access', type: 'rc522-access', z: 'tab', x: 320, y: 60, list: 'list', wires: [[], []] },
];

/** A file, with keys, of a card on which these writes were made. */
function cardFile(card, writes, key) {
  return withRig({}, async (rig) => {
    await rig.place(card);
    for (const write of writes) await rig.reader.write(write);
    return (await rig.reader.read({ mode: 'dump', format: 'flipper', includeKeys: true, key })).payload;
  });
}

/** HTML in sector 1, a value in sector 2, and text in sector 3, which only the secret key opens. */
const classicFile = () =>
  cardFile(
    { type: 'classic-1k', uid: 'C0DE0001' },
    [
      { mode: 'text', block: 4, payload: '<b>bold</b>' },
      { mode: 'value', block: 8, payload: 1250 },
      { mode: 'text', block: 12, payload: SECRET_TEXT },
      { mode: 'keys', payload: { sectors: [3], keyA: SECRET_KEY, keyB: SECRET_KEY, access: 'key-b-writes' } },
    ],
    SECRET_KEY,
  );

/** Calls a route of ours that must succeed, and gives its answer. */
async function call(nodeRed, method, route, body, user) {
  const response = await nodeRed.request(method, `rc522/${route}`, body, user);
  const answer = await response.json();
  assert.equal(response.status, 200, answer.message);
  return answer;
}

/** The sidebar tab in an editor. */
class Sidebar {
  constructor(editor) {
    this.editor = editor;
    this.page = editor.page;
    this.root = editor.page.locator('.rc522-sidebar');
  }

  static async open(editor, pane) {
    const sidebar = new Sidebar(editor);
    await editor.page.evaluate(() => RED.actions.invoke('rc522:show-rfid-tab'));
    if (pane) await sidebar.press(pane);
    return sidebar;
  }

  button(name) {
    return this.root.getByRole('button', { name, exact: true });
  }

  press(name) {
    return this.button(name).click();
  }

  field(label) {
    return this.root.locator('label:visible').filter({ hasText: label }).locator('input, select');
  }

  sees(text, within = '.rc522-pane:visible') {
    return this.root.locator(within).getByText(text).filter({ visible: true }).first().waitFor();
  }

  async choose(buttonName, content) {
    const [chooser] = await Promise.all([this.page.waitForEvent('filechooser'), this.press(buttonName)]);
    await chooser.setFiles({ name: 'chosen', mimeType: 'text/plain', buffer: Buffer.from(content) });
  }

  async download(buttonName) {
    const [file] = await Promise.all([this.page.waitForEvent('download'), this.press(buttonName)]);
    return { name: file.suggestedFilename(), content: fs.readFileSync(await file.path()) };
  }

  /** Presses Tab until the control has the focus. */
  async tabTo(control) {
    await control.waitFor();
    for (let presses = 0; presses < 80; presses++) {
      if (await control.evaluate((node) => node.matches(':focus'))) return;
      await this.page.keyboard.press('Tab');
    }
    assert.fail(`Tab does not reach ${control}`);
  }

  /** Chromium logs each request that is refused. */
  expectRefusals(count) {
    const refusals = this.editor.errors.filter((error) => /status of 400.*\/rc522\//.test(error));
    assert.equal(refusals.length, count);
    this.editor.errors = this.editor.errors.filter((error) => !refusals.includes(error));
  }
}

module.exports = { HTML, SECRET_KEY, SECRET_TEXT, UID, Sidebar, call, cardFile, classicFile, doorFlow };
