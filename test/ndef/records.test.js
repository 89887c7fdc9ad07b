const assert = require('node:assert/strict');
const { decodeNdef, encodeNdef } = require('../../dist/src/ndef');
const { bytes } = require('../support/hex');
const fc = require('../support/property');

const written = (payload) => decodeNdef(encodeNdef(payload));
const text = (data, lang = 'en') => ({ recordType: 'text', data, lang });
const url = (data) => ({ recordType: 'url', data });

const anyText = fc.string({ unit: 'binary' });
const anyBytes = fc.uint8Array({ maxLength: 600, size: 'max' }).map(Buffer.from);
const shaped = (recordType, fields) =>
  fc.record({ recordType: fc.constant(recordType), ...fields }, { noNullPrototype: true });
const anyRecord = fc.oneof(
  shaped('text', { data: anyText, lang: fc.constantFrom('en', 'de-CH') }),
  shaped('text', { data: anyText, lang: fc.constant('ja'), encoding: fc.constantFrom('utf-16le', 'utf-16be') }),
  shaped('url', { data: fc.webUrl(), id: fc.string({ minLength: 1 }) }),
  shaped('mime', { mediaType: fc.constant('image/png'), data: anyBytes }),
  ...['example.com:Thing', ':Hs', 'unknown'].map((recordType) => shaped(recordType, { data: anyBytes })),
  shaped('smart-poster', {
    data: fc.tuple(anyText, fc.nat()).map(([en, size]) => ({ url: 'tel:1', titles: { en }, size })),
  }),
);

describe('NDEF records', () => {
  it('has no bytes for no records', () => {
    assert.deepEqual(encodeNdef([]), Buffer.alloc(0));
    assert.deepEqual(decodeNdef(Buffer.alloc(0)), []);
  });

  it('takes a string as a URL only if it clearly is one', () => {
    for (const link of ['https://www.example.com/a?b', 'tel:+4930123', 'spotify:album:1', 'myapp://open']) {
      assert.deepEqual(written(`${link}\n`), [url(link)]);
    }
    for (const words of ['', 'room:12', 'example.com', 'https://example.com is ours', 'tel: 123', 'C:\\music', ' a ']) {
      assert.deepEqual(written(words), [text(words)]);
    }
  });

  it('round-trips any message, also through JSON', () => {
    fc.assert(
      fc.property(fc.array(anyRecord, { maxLength: 5 }), (records) => {
        assert.deepEqual(written(records), records);
        assert.deepEqual(written(JSON.parse(JSON.stringify(records))), records);
      }),
    );
  });

  it('reads UTF-16 without a mark as big-endian', () => {
    assert.deepEqual(decodeNdef(bytes('D101075482656E00480069')), [{ ...text('Hi'), encoding: 'utf-16be' }]);
  });

  it('fills in the usual settings of a Wi-Fi network', () => {
    const network = (data) => written({ recordType: 'wifi', data })[0].data;
    const home = { ssid: 'Café', password: 'open sesame' };
    const mac = 'FFFFFFFFFFFF';
    assert.deepEqual(network(home), { ...home, authentication: 'WPA2-Personal', encryption: 'AES', mac });
    assert.deepEqual(network({ ssid: 'a' }), {
      ssid: 'a',
      password: '',
      authentication: 'Open',
      encryption: 'None',
      mac,
    });
  });

  it('writes an Android application by its name', () => {
    const [record] = written({ recordType: 'android.com:pkg', data: 'com.example.app' });
    assert.deepEqual(record, { recordType: 'android.com:pkg', data: { package: 'com.example.app' } });
  });

  it('takes a string of data as hex, unless the record says that it is text', () => {
    const dataOf = (record) => written({ data: 'CAFE', ...record })[0].data;
    assert.deepEqual(dataOf({ recordType: 'mime', mediaType: 'image/png' }), bytes('CAFE'));
    assert.deepEqual(dataOf({ recordType: 'a.com:b' }), bytes('CAFE'));
    assert.deepEqual(dataOf({ recordType: 'a.com:b', encoding: 'utf-8' }), Buffer.from('CAFE'));
    for (const mediaType of ['text/vcard', 'application/json', 'image/svg+xml']) {
      assert.deepEqual(dataOf({ recordType: 'mime', mediaType }), Buffer.from('CAFE'));
    }
  });

  it('lets no record hide its neighbours', () => {
    const odd = [
      { recordType: ':T', data: bytes('') },
      { recordType: ':Sp', data: bytes('D1FF') },
      { recordType: 'mime', mediaType: 'application/vnd.wfa.wsc', data: bytes('100E00FF') },
      { recordType: 'android.com:pkg', data: bytes('FF') },
      { recordType: 'unknown', tnf: 3, type: Buffer.from('windows.com/LaunchApp'), data: bytes('01'), id: bytes('FF') },
      { recordType: 'unknown', tnf: 7, type: bytes(''), data: bytes('01') },
    ];
    for (const record of odd) assert.deepEqual(written(['a', record, 'tel:1']), [text('a'), record, url('tel:1')]);
  });

  it('keeps everything that a smart poster holds', () => {
    const data = { url: 'tel:1', titles: { en: 'a', constructor: 'b' }, action: 'save', records: [text('again')] };
    assert.deepEqual(written({ recordType: 'smart-poster', data })[0].data, data);
  });

  it('names the record and the field that is wrong', () => {
    const wifi = (data) => ({ recordType: 'wifi', data });
    for (const [record, message] of [
      [null, /records\[1\] must be an object/],
      [{ data: 'a' }, /records\[1\]\.recordType/],
      [text(5), /records\[1\]\.data must be a string/],
      [text('😀'.slice(0, 1)), /\.data holds half a character/],
      [text('a', 'en US'), /\.lang/],
      [{ ...text('a'), language: 'de' }, /"language"/],
      [{ ...text('a'), encoding: 'latin1' }, /\.encoding/],
      [{ ...text('a'), id: 'x'.repeat(256) }, /\.id/],
      [url('https://a\nb'), /\.data/],
      [{ recordType: 'mime', data: [1] }, /\.mediaType/],
      [{ recordType: 'a.com:b', data: 'hello' }, /\.data.*utf-8/],
      [{ recordType: `a.com:${'b'.repeat(250)}`, data: [] }, /type of over 255/],
      [{ recordType: 'empty', data: 'a' }, /no data/],
      [{ recordType: 'unknown', tnf: 6, data: [] }, /\.tnf/],
      [{ recordType: 'smart-poster', data: { titles: { en: 'a' } } }, /\.data\.url/],
      [{ recordType: 'smart-poster', data: { url: 'tel:1', records: ['tel:2'] } }, /\.data\.records/],
      [wifi({ ssid: 'a', pasword: 'open sesame' }), /"pasword"/],
      [wifi({ ssid: 'a', password: 'sesame' }), /^(?!.*sesame).*\.data\.password must be 8 to 64/],
      [wifi({ ssid: 'a', password: 'open sesame', authentication: 'open' }), /\.data\.password/],
      [wifi({ ssid: 'é'.repeat(17) }), /\.data\.ssid/],
    ]) {
      assert.throws(() => encodeNdef(['a', record]), { code: 'BAD_INPUT', message });
    }
    for (const payload of [undefined, null, 5, true, bytes('D00000')]) {
      assert.throws(() => encodeNdef(payload), { code: 'BAD_INPUT' });
    }
  });

  it('bounds size', () => {
    const large = { recordType: 'unknown', data: Buffer.alloc(40000) };
    for (const payload of ['x'.repeat(70000), [large, large], new Array(1e8)]) {
      assert.throws(() => encodeNdef(payload), { code: 'TOO_LARGE' });
    }
  });

  it('bounds nesting', () => {
    const poster = { recordType: 'smart-poster', data: { url: 'tel:1' } };
    poster.data.records = [poster];
    assert.throws(() => encodeNdef(poster), { code: 'BAD_INPUT', message: /nested/ });

    let message = encodeNdef('tel:1');
    for (let i = 0; i < 500; i++) message = encodeNdef(['tel:1', { recordType: ':Sp', data: message }]);
    assert.deepEqual(encodeNdef(decodeNdef(message)), message);
  });

  it('survives arbitrary bytes and values', () => {
    const survives = (convert, code) => (value) => {
      try {
        convert(value);
      } catch (error) {
        assert.equal(error.code, code);
      }
    };
    const types = [
      'text',
      'url',
      'absolute-url',
      'smart-poster',
      'mime',
      'wifi',
      'android.com:pkg',
      'empty',
      'unknown',
    ];
    const field = fc.anything({ key: fc.constantFrom('url', 'titles', 'records', 'ssid', 'mac', 'type'), maxDepth: 2 });
    const record = fc.record(
      { recordType: fc.constantFrom(...types), data: field, id: field },
      { requiredKeys: ['recordType'] },
    );
    fc.assert(fc.property(fc.oneof(fc.anything(), record), survives(encodeNdef, 'BAD_INPUT')), { numRuns: 1000 });
    fc.assert(fc.property(anyBytes, survives(decodeNdef, 'BAD_CARD_DATA')), { numRuns: 500 });
  });
});
