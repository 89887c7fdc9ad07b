const assert = require('node:assert/strict');
const { createHash } = require('node:crypto');
const { formatCardFile, parseCardFile } = require('../../dist/src/formats/card-file');
const { bytes } = require('../support/hex');
const fc = require('../support/property');
const { dataFile, dataJson, describeWithData } = require('../support/shared-data');
const { assertSurvives, essence } = require('./support');

const cardFile = (name) => dataFile(`cards/${name}`);
const expectedCards = () =>
  Object.entries(dataJson('cards/expected.json').cards).filter(([name]) => !name.startsWith('metrodroid/'));
const rewritten = (name, format) => formatCardFile(parseCardFile(cardFile(name)), format);

/** By the start of the file's name. */
const TYPES = {
  classic1k: 'classic-1k',
  classic2k: 'classic-4k',
  classic4k: 'classic-4k',
  mini: 'classic-mini',
  'ultralight-c': 'ultralight-c',
  'ultralight-uri': 'ultralight',
  ntag213: 'ntag213',
  ntag215: 'ntag215',
  ntag216: 'ntag216',
};

describeWithData('card files from other tools', () => {
  it('loads each as expected', () => {
    assert.ok(expectedCards().length >= 19);
    for (const [name, expected] of expectedCards()) {
      const { family, type, uid, memory } = parseCardFile(cardFile(name));
      assert.equal(family, expected.family, name);
      assert.equal(type, Object.entries(TYPES).find(([start]) => name.includes(`/${start}`))[1], name);
      assert.deepEqual(uid, bytes(expected.uid), name);
      assert.equal(createHash('sha256').update(memory).digest('hex'), expected.memorySha256, name);
    }
  });

  it('takes padding and dashes as unknown', () => {
    assert.equal(parseCardFile(cardFile('raw/classic1k-in-4096-bytes.mfd')).known.indexOf(true, 1024), -1);
    assert.equal(parseCardFile(cardFile('mct/classic2k-unknown-blocks.mct')).known.indexOf(false), 31 * 64);
    assert.equal(rewritten('raw/classic1k-in-4096-bytes.mfd', 'proxmark-bin').length, 1024);
  });

  it('finds a seven-byte UID in block 0', () => {
    assert.deepEqual(parseCardFile(rewritten('flipper/classic1k-uid7.v4.nfc', 'raw')).uid, bytes('00112233445566'));
  });

  it("reads Flipper's ATQA in both of its orders", () => {
    for (const name of ['ntag216-uri.v2', 'ntag213-text.v4']) {
      assert.equal(parseCardFile(cardFile(`flipper/${name}.nfc`)).atqa, 0x44);
    }
  });

  it('writes the lines that the tools wrote', () => {
    // An image does not keep tearing flags, and some files lack the optional last line.
    const lines = (file) =>
      String(file)
        .split('\n')
        .filter((line) => /^(?!#|Tearing|Failed)./.test(line));
    for (const [name, format] of [
      ['flipper/classic1k-uid7.v4.nfc', 'flipper'],
      ['flipper/ntag213-text.v4.nfc', 'flipper'],
      ['mct/classic2k-unknown-blocks.mct', 'mct'],
      ['proxmark3/mini-s20-empty.eml', 'eml'],
    ]) {
      assert.deepEqual(lines(rewritten(name, format)), lines(cardFile(name)), name);
    }
  });

  it("writes Proxmark's fields and header", () => {
    const tearing = { Tearing0: 'BD', Tearing1: 'BD' };
    for (const [card, changed] of [
      ['mini-s20', {}],
      ['ntag216', tearing],
    ]) {
      const name = `proxmark3/${card}-empty.json`;
      const [ours, theirs] = [rewritten(name, 'proxmark-json'), cardFile(name)].map((file) => JSON.parse(file));
      assert.deepEqual(
        [ours.FileType, ours.Card, ours.blocks],
        [theirs.FileType, { ...theirs.Card, ...changed }, theirs.blocks],
      );
    }
    const theirs = cardFile('proxmark3/ntag216-empty.bin');
    theirs[47] = theirs[51] = 0xbd;
    assert.deepEqual(rewritten('proxmark3/ntag216-empty.json', 'proxmark-bin'), theirs);
  });

  it('reads each the same from UTF-16 in lower case with CRLF', () => {
    for (const [name] of expectedCards().filter(([file]) => !/\.(bin|mfd)$/.test(file))) {
      const saved = Buffer.from(`\uFEFF${cardFile(name)}`.toLowerCase().replaceAll('\n', '\r\n'), 'utf16le');
      assert.deepEqual(essence(parseCardFile(saved)), essence(parseCardFile(cardFile(name))), name);
    }
  });

  it('survives each with bytes changed, added or cut', () => {
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('09F-?:\n+"')));
    const edit = fc.tuple(
      fc.oneof(fc.nat(600), fc.nat(6000)),
      fc.constantFrom(0, 1, 1, 4, 33, 6000),
      fc.array(byte, { maxLength: 2 }),
    );
    const files = expectedCards().map(([name]) => [...cardFile(name)]);
    fc.assert(
      fc.property(fc.nat(files.length - 1), fc.array(edit, { minLength: 1, maxLength: 3 }), (index, edits) => {
        const edited = edits.reduce(
          (bytes, [at, cut, added]) => bytes.toSpliced(at % (bytes.length + 1), cut, ...added),
          files[index],
        );
        assertSurvives(Buffer.from(edited));
      }),
      { numRuns: 1000 },
    );
  });
});
