// Runs Node-RED on this computer alone, with these nodes and a demo flow. Changes to the flow are kept in .demo.
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';

const root = resolve(import.meta.dirname, '..');
const userDir = resolve(process.env.DEMO_DIR ?? join(root, '.demo'));
const flowFile = join(userDir, 'flows.json');

const settings = {
  uiHost: '127.0.0.1',
  uiPort: Number(process.env.PORT || 1880),
  flowFile,
  nodesDir: root,
  telemetry: { enabled: false, updateNotification: false },
  editorTheme: { tours: false },
};

mkdirSync(userDir, { recursive: true });
writeFileSync(join(userDir, 'settings.js'), `module.exports = ${JSON.stringify(settings, null, 2)};\n`);
if (!existsSync(flowFile)) copyFileSync(join(root, 'examples/Tap, authenticate, write and read.json'), flowFile);

process.argv.splice(2, 0, '--userDir', userDir);
createRequire(import.meta.url)('node-red/red.js');
