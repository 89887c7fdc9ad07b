const fs = require('node:fs');
const path = require('node:path');

const ROOT = path.resolve(__dirname, '../../..');
const manifest = require('../../../package.json');

const readText = (...parts) => fs.readFileSync(path.join(ROOT, ...parts), 'utf8');

/** The file that Node-RED gives the editor for a node's or a plugin's runtime file. */
const pageOf = (file) => file.replace(/\.js$/, '.html');

module.exports = { ROOT, manifest, readText, pageOf };
