const assert = require('node:assert/strict');
const { decodeText } = require('../../dist/src/formats/text');
const fc = require('../support/property');

const utf16le = (text) => Buffer.from(text, 'utf16le');
const utf16be = (text) => utf16le(text).swap16();
const LIST = 'uid,name\r\n0A5E8CAC,Zoë 一山 😀\r\n';
const WINDOWS_1252 = Buffer.from('uid\nZo\xEB \x80', 'latin1');

describe('decoding a text file', () => {
  it('gives the same text in every Unicode form, with or without a mark', () => {
    for (const encode of [String, Buffer.from, utf16le, utf16be]) {
      for (const mark of ['', '\uFEFF']) assert.equal(decodeText(encode(mark + LIST)), LIST);
    }
  });

  it('uses a named code page, unless the file shows that it is Unicode', () => {
    assert.equal(decodeText(WINDOWS_1252, 'windows-1252'), 'uid\nZoë €');
    assert.equal(decodeText(Buffer.from(`\uFEFF${LIST}`), 'windows-1252'), LIST);
    assert.equal(decodeText(utf16le(LIST), 'windows-1252'), LIST);
  });

  it('never guesses a code page', () => {
    for (const encoding of [undefined, '', 'UTF8']) {
      assert.throws(() => decodeText(WINDOWS_1252, encoding), { code: 'BAD_INPUT', message: /UTF-8 \(line 2\)/ });
    }
  });

  it('refuses an unknown or wrong encoding, and cut UTF-16', () => {
    assert.throws(() => decodeText(WINDOWS_1252, 'klingon'), { code: 'BAD_INPUT', message: /not known/ });
    assert.throws(() => decodeText(WINDOWS_1252, 'ascii'), { code: 'BAD_INPUT', message: /not valid ascii/ });
    assert.throws(() => decodeText(utf16le(LIST).subarray(0, -1)), { code: 'BAD_INPUT', message: /UTF-16/ });
  });

  it('mends a string that was read in the wrong encoding, or says that it cannot', () => {
    assert.equal(decodeText(utf16le('\uFEFFuid,name\n').toString()), 'uid,name\n');
    assert.throws(() => decodeText(WINDOWS_1252.toString()), { code: 'BAD_INPUT', message: /line 2.*Buffer/ });
  });

  it('survives arbitrary bytes', () => {
    fc.assert(
      fc.property(fc.uint8Array(), fc.constantFrom('', 'gbk', 'constructor', '__proto__'), (bytes, encoding) => {
        try {
          decodeText(Buffer.from(bytes), encoding);
        } catch (error) {
          assert.equal(error.code, 'BAD_INPUT');
        }
      }),
    );
  });
});
