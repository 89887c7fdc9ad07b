const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { bin } = require('../../package.json');
const { HELP, OPTIONS } = require('../../dist/src/cli/options');

describe('the rc522 command', () => {
  let folder;
  before(() => (folder = fs.mkdtempSync(path.join(os.tmpdir(), 'rc522-cli-'))));
  after(() => fs.rmSync(folder, { recursive: true }));

  const run = (line, env = {}) =>
    new Promise((resolve) => {
      const args = [path.resolve(bin.rc522), ...line.split(' ').filter(Boolean)];
      execFile(process.execPath, args, { cwd: folder, env: { ...process.env, ...env } }, (error, out, err) =>
        resolve({ code: error?.code ?? 0, out, err }),
      );
    });
  const lines = (text) =>
    text
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));

  /** Saves a blank 1K card with some changes, as a raw dump. */
  function cardFile(name, change) {
    const { memory } = require('../../dist/src/simulator').createCard({ type: 'classic-1k' });
    change(memory);
    fs.writeFileSync(path.join(folder, name), memory);
    return name;
  }

  it('lists every option in its help', async () => {
    assert.deepEqual(await run('--help'), { code: 0, out: `${HELP}\n`, err: '' });
    for (const option of Object.keys(OPTIONS)) assert.ok(HELP.includes(`--${option}`), option);
  });

  it('scans a line for each card', async () => {
    assert.equal((await run('scan --simulator --count 1 --uid-format colon')).out, '0A:5E:8C:AC classic-1k\n');
    const { code, out } = await run('scan --simulator --card ntag216 --count 2 --timeout 2000 --json');
    const [card, failure] = lines(out);
    assert.deepEqual([code, card.type, failure.error.code], [1, 'ntag216', 'NO_CARD']);
  });

  it('reads with a key from the environment, and shows control characters as text', async () => {
    const file = cardFile('private.bin', (memory) => {
      memory.write('a\x1b[2Jb', 64);
      memory.write('112233445566', 112, 'hex');
    });
    const line = `read --simulator --card ${file} --mode text --key-type A`;
    assert.deepEqual(await run(line, { RC522_KEY: '11:22:33:44:55:66' }), { code: 0, out: 'a\\u001b[2Jb\n', err: '' });
    const refused = await run(line);
    assert.deepEqual([refused.code, refused.out], [1, '']);
    assert.match(refused.err, /^AUTH_FAILED: /);
  });

  it('writes, and refuses an unsafe write', async () => {
    const [{ written }] = lines((await run('write --simulator --card ntag213 --mode text --block 8 hello --json')).out);
    assert.deepEqual(written, [8, 9]);
    assert.match((await run('write --simulator --mode value 12')).out, /The value is 12\./);
    const unsafe = await run(`write --simulator --block 7 ${'00'.repeat(16)} --json`);
    assert.deepEqual([unsafe.code, lines(unsafe.out)[0].error.code], [1, 'UNSAFE_WRITE']);
  });

  it('dumps to the format of the file name with progress, never over another file, and restores it', async () => {
    const dumped = await run('dump --simulator card.nfc');
    assert.equal(dumped.code, 0);
    assert.match(dumped.err, /16 of 64 blocks[^]*64 of 64 blocks/);
    assert.match(fs.readFileSync(path.join(folder, 'card.nfc'), 'utf8'), /^Filetype: Flipper/);
    assert.match((await run('dump --simulator card.nfc')).err, /exists already/);
    const restored = await run('restore --simulator card.nfc');
    assert.equal(restored.code, 0);
    assert.match(restored.err, /47 of 47 blocks/);
  });

  it('exits with 3 when a dump is incomplete', async () => {
    const file = cardFile('locked.bin', (memory) => memory.write('112233445566', 112, 'hex'));
    const { code, err } = await run(`dump --simulator --card ${file}`);
    assert.equal(code, 3);
    assert.match(err, /could not be read: 4, 5, 6, 7/);
  });

  it('runs the doctor, which fails with the first cure', async () => {
    const sound = await run('doctor --simulator --json');
    assert.deepEqual([sound.code, lines(sound.out).at(-1).status], [0, 'pass']);
    const absent = await run('doctor --device /dev/spidev9.9');
    assert.equal(absent.code, 1);
    assert.equal(absent.out.match(/Cure:/g).length, 1);
    assert.equal((await run('scan --device /dev/spidev9.9')).code, 1);
  });

  it('exits with 2 for bad usage', async () => {
    for (const line of [
      '',
      'dance',
      'read --colour',
      'read --simulator --block x',
      'write --simulator a b',
      'restore --simulator none.bin',
    ]) {
      const { code, err } = await run(line);
      assert.equal(code, 2, line);
      assert.match(err, /^BAD_INPUT: /);
    }
  });
});
