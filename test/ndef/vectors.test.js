const assert = require('node:assert/strict');
const { toHex } = require('../../dist/src/core/bytes');
const { decodeNdef, encodeNdef } = require('../../dist/src/ndef');
const { readFrames } = require('../../dist/src/ndef/framing');
const { bytes } = require('../support/hex');
const fc = require('../support/property');
const { dataJson, describeWithData } = require('../support/shared-data');

const vectors = () => dataJson('ndef/ndef-vectors.json');
const framesOf = (message) =>
  readFrames(message).map(({ tnf, type, id, payload }) => ({
    tnf,
    type: toHex(type),
    id: toHex(id),
    payload: toHex(payload),
  }));

function typeName({ recordType, mediaType, data }) {
  if (recordType.startsWith(':')) return `urn:nfc:wkt${recordType}`;
  const names = { empty: '', unknown: 'unknown', mime: mediaType, 'absolute-url': data };
  return names[recordType] ?? `urn:nfc:ext:${recordType}`;
}

/** A record in the words of the vector file. */
function meaningOf(record) {
  const { recordType, data, lang, encoding } = record;
  if (recordType === 'text')
    return { kind: 'text', text: data, language: lang, encoding: encoding ? 'UTF-16' : 'UTF-8' };
  if (recordType === 'url') return { kind: 'uri', uri: data };
  if (recordType === 'android.com:pkg') return { kind: 'aar', ...data };
  if (data.ssid) return { kind: 'wifi', ...data };
  if (recordType !== 'smart-poster') return { kind: 'other', typeName: typeName(record) };
  const { url, mediaType, records, ...rest } = data;
  const icons = records && Object.fromEntries(records.map((icon) => [icon.mediaType, toHex(icon.data)]));
  return { kind: 'smartposter', uri: url, ...rest, ...(mediaType && { mime: mediaType }), ...(icons && { icons }) };
}

describeWithData('NDEF vectors', () => {
  it('decodes every valid one to its records and meaning', () => {
    assert.ok(vectors().valid.length > 90);
    for (const { name, hex: message, records, decoded } of vectors().valid) {
      assert.deepEqual(framesOf(bytes(message)), records, name);
      if (decoded) assert.deepEqual(decodeNdef(bytes(message)).map(meaningOf), decoded, name);
    }
  });

  it('encodes each to the same records, also after a trip through JSON', () => {
    for (const { name, hex: message, records } of vectors().valid) {
      const decoded = decodeNdef(bytes(message));
      const encoded = encodeNdef(JSON.parse(JSON.stringify(decoded)));
      assert.deepEqual(decodeNdef(encoded), decoded, name);
      // The attributes of a network have no fixed order.
      if (!name.startsWith('Wi-Fi')) assert.deepEqual(framesOf(encoded), records, name);
    }
  });

  it('refuses broken framing', () => {
    for (const { hex: message, why } of vectors().invalid.filter((vector) => vector.hex && !vector.level)) {
      assert.throws(() => decodeNdef(bytes(message)), { code: 'BAD_CARD_DATA' }, why);
    }
  });

  it('gives a broken payload as bytes, and writes it back unchanged', () => {
    for (const { hex: message, why } of vectors().invalid.filter((vector) => vector.level)) {
      const records = decodeNdef(bytes(message));
      assert.match(records[0].recordType, /^:(T|U|Sp)$/, why);
      assert.equal(toHex(encodeNdef(records)), message, why);
    }
  });

  it('refuses a changed vector, or gives records that can be written back', () => {
    const messages = vectors().valid.map((vector) => vector.hex);
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 2 });
    fc.assert(
      fc.property(fc.constantFrom(...messages), changes, (text, edits) => {
        const message = bytes(text);
        for (const [at, byte] of edits) message[at % message.length] = byte;
        let records;
        try {
          records = decodeNdef(message);
        } catch (error) {
          return assert.equal(error.code, 'BAD_CARD_DATA');
        }
        // A network that left out a field gets its default, so only the fields that were read are compared.
        const again = decodeNdef(encodeNdef(records));
        const filled = records.map((record, i) =>
          record.data.ssid ? { ...record, data: { ...again[i].data, ...record.data } } : record,
        );
        assert.deepEqual(again, filled);
      }),
      { numRuns: 3000 },
    );
  });
});
