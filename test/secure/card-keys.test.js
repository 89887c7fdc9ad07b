const assert = require('node:assert/strict');
const { cardKeyOf, isPublicKey, keyVersionOf } = require('../../dist/src/cards/credential/card-keys');
const { cmac } = require('../../dist/src/cards/crypto/cmac');
const { makeKey } = require('../../dist/src/cards/keys');
const { toHex } = require('../../dist/src/core/bytes');
const { bytes } = require('../support/hex');

describe('card keys', () => {
  const site = makeKey('site', 'site', '8F3A5C1D7E9B2046A1C4E7F0935B6D28');
  const uid = bytes('04782E21801D80');

  // Computed apart from our code, block by block with `openssl enc`. If these change, issued cards stop working.
  it('derives format 1', () => {
    assert.equal(toHex(cardKeyOf(site, 'ultralight-c', uid)), 'DF47BD2C94C7A33D1679A790EF4608A5');
    assert.equal(toHex(cardKeyOf(site, 'desfire', uid)), '2A525A201A7DD4B6485995E93E609843');
    assert.equal(toHex(cardKeyOf(site, 'ntag424', uid)), 'DA1539FDC52C2CE58D53DF7E4768A91C');
    assert.equal(toHex(cardKeyOf(site, 'ntag424', uid, 4)), '37C4A91483466D5E3A2C31D8E9AEF82D');
    assert.equal(keyVersionOf(site, 'ntag424', uid), 0x82);
  });

  it('gives the CMACs of RFC 4493', () => {
    const key = bytes('2B7E151628AED2A6ABF7158809CF4F3C');
    assert.equal(toHex(cmac(key, bytes(''))), 'BB1D6929E95937287FA37D129B756746');
    assert.equal(toHex(cmac(key, bytes('6BC1BEE22E409F96E93D7E117393172A'))), '070A16B46B4D4144F79BDD9DD04A287C');
  });

  it('knows public keys, also with other parity bits', () => {
    const known = [
      '00'.repeat(16),
      'FF'.repeat(16),
      '01'.repeat(8) + '00'.repeat(8),
      '8F3A5C1D7E9B2046'.repeat(2),
      '00112233445566778899AABBCCDDEEFF',
      '49454D4B41455242214E4143554F5946',
      '48444C4A40445242204E4042544E5846',
      Buffer.from('BREAKMEIFYOUCAN!'),
    ];
    for (const key of known) assert.ok(isPublicKey(makeKey('key', 'site', key)), String(key));
    assert.ok(!isPublicKey(site));
  });
});
