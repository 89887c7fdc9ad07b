const path = require('node:path');
const { COMMANDS, Exit } = require('../../../dist/src/cli/commands');
const { OPTIONS } = require('../../../dist/src/cli/options');
const { manifest } = require('../support/manifest');
const { formatLines } = require('./formats');
const { libraryLines } = require('./library');
const { nodeLines, routeLines } = require('./nodes');

const RECORD = path.join(__dirname, '../surface.txt');
const HEAD = 'What flows, programs and stored files depend on. "npm run surface" writes this file from the build.\n';

function commandLines() {
  return [
    ...[...COMMANDS].map(([name, { takesArgument }]) => `rc522 ${name}${takesArgument ? ' <argument>' : ''}`),
    ...Object.entries(OPTIONS).map(
      ([name, { type, short }]) => `--${name}${short ? `, -${short}` : ''}${type === 'string' ? ' <value>' : ''}`,
    ),
    ...Object.entries(Exit).map(([name, code]) => `exit ${code} ${name}`),
  ];
}

/** The public surface of the built package, as the text of the record. */
async function describeSurface() {
  const { library, errorCodes } = libraryLines();
  const sections = {
    Needs: [`node ${manifest.engines.node}`, `node-red ${manifest['node-red'].version}`],
    Nodes: nodeLines(),
    'Admin routes': routeLines(),
    'Error codes': errorCodes,
    Command: commandLines(),
    'Stored formats': await formatLines(),
    Library: library,
  };
  return [HEAD, ...Object.entries(sections).map(([title, lines]) => `# ${title}\n${lines.join('\n')}\n`)].join('\n');
}

module.exports = { describeSurface, RECORD };
