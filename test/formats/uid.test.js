const assert = require('node:assert/strict');
const { formatUid, parseUid, UID_FORMATS } = require('../../dist/src/formats/uid');
const fc = require('../support/property');

const spellings = (hex) => Object.fromEntries(UID_FORMATS.map((name) => [name, formatUid(parseUid(hex), name)]));
const anyUid = fc.constantFrom(4, 7, 10).chain((n) => fc.uint8Array({ minLength: n, maxLength: n }).map(Buffer.from));

describe('UID spellings', () => {
  it('spells four bytes as other readers do', () => {
    assert.deepEqual(spellings('0A5E8CAC'), {
      hex: '0A5E8CAC',
      'hex-lower': '0a5e8cac',
      colon: '0A:5E:8C:AC',
      dash: '0A-5E-8C-AC',
      decimal: '0173968556',
      'decimal-reversed': '2894880266',
      wiegand26: '140,24074',
      'simple-mfrc522': '44535950452',
      nuid: '0A5E8CAC',
    });
  });

  it('spells seven bytes', () => {
    const spelt = spellings('04183F09321B85');
    assert.equal(spelt.nuid, '4F505D7D'); // AN10927
    assert.equal(spelt.decimal, `0${0x04183f09321b85n}`);
    assert.equal(spelt['decimal-reversed'], String(0x851b32093f1804n));
    assert.equal(spelt.wiegand26, `${0x3f},${0x1804}`);
    assert.equal(spelt['simple-mfrc522'], String(0x8804183fab));
  });

  it('keeps every digit of ten bytes', () => {
    const spelt = spellings('FF'.repeat(10));
    assert.equal(spelt.decimal, String(2n ** 80n - 1n));
    assert.equal(spelt.nuid, 'FF'.repeat(10));
  });

  it('reads back every hex spelling, and never changes the UID it is given', () => {
    fc.assert(
      fc.property(anyUid, (uid) => {
        const before = Buffer.from(uid);
        for (const name of UID_FORMATS) formatUid(uid, name);
        const hex = ['hex', 'hex-lower', 'colon', 'dash'].map((name) => formatUid(uid, name));
        for (const given of [...hex, uid, [...uid]]) assert.deepEqual(parseUid(given), before);
      }),
    );
  });

  it('refuses what is not a whole UID', () => {
    for (const value of ['', 'a5e8cac', '0173968556', '1.23E+71', 12345678, null, {}, [1, 2, 3], [1, 2, 3, 256]]) {
      assert.throws(() => parseUid(value), { code: 'BAD_INPUT' }, String(value));
    }
  });
});
