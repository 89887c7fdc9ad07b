const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { text } = require('node:stream/consumers');
const { ROOT } = require('./manifest');

const SET_BY_NPM_RUN = /^npm_(?!config_)|^npm_config_(local_prefix|node_gyp)$|^(NODE|INIT_CWD)$/;

/** A user's own environment: nothing of the checkout is on its PATH. */
const USER_ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !SET_BY_NPM_RUN.test(name))),
  PATH: process.env.PATH.split(path.delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(path.delimiter),
  npm_config_fetch_retries: '5',
};

let scratch;

/** A new folder outside the checkout, with these files in it. It is deleted when the process ends. */
function newFolder(files = {}) {
  if (!scratch) {
    scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'rc522-package-'));
    process.once('exit', () => fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
  }
  const folder = fs.mkdtempSync(scratch + path.sep);
  for (const [name, content] of Object.entries(files)) {
    fs.writeFileSync(path.join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return folder;
}

/** Runs a program to its end. Gives `{ status, stdout, stderr }`. */
async function attempt([program, ...args], cwd, env = USER_ENV) {
  const child = spawn(program, args, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
  return { status, stdout, stderr };
}

/** Runs a program that must succeed, and gives what it printed. */
async function run(command, cwd, env) {
  const { status, stdout, stderr } = await attempt(command, cwd, env);
  if (status !== 0) throw new Error(`"${command.join(' ')}" ended with ${status}:\n${stdout}${stderr}`);
  return stdout;
}

/** Packs the build as it is. Gives npm's description of the tarball, with its `file`. */
async function pack() {
  const folder = newFolder();
  // npm 10 runs the prepare script all the same, and would print its output before the JSON.
  const quietly = ['--ignore-scripts', '--foreground-scripts=false'];
  const output = await run(['npm', 'pack', '--json', ...quietly, '--pack-destination', folder], ROOT);
  const [tarball] = Object.values(JSON.parse(output));
  return { ...tarball, file: path.join(folder, tarball.filename) };
}

async function commitAll(repository) {
  const identity = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'];
  await run(['git', 'add', '--all'], repository);
  await run(['git', ...identity.flatMap((setting) => ['-c', setting]), 'commit', '-qm', 'Test'], repository);
}

/** A git repository that holds the checkout's files as they are now, committed or not. */
async function newRepository() {
  const repository = newFolder();
  const listing = await run(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard'], ROOT);
  for (const file of listing.split('\0').filter((name) => name && fs.existsSync(path.join(ROOT, name)))) {
    fs.cpSync(path.join(ROOT, file), path.join(repository, file));
  }
  await run(['git', 'init', '-q'], repository);
  await commitAll(repository);
  return repository;
}

module.exports = { USER_ENV, attempt, commitAll, newFolder, newRepository, pack, run };
