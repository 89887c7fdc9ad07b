const assert = require('node:assert/strict');
const { createIsoDepCard } = require('../../dist/src/simulator/cards/iso-dep');
const { BlockCipher, crc32, rotateLeft } = require('../../dist/src/simulator/cards/iso-dep/ciphers');
const { Session } = require('../../dist/src/simulator/cards/iso-dep/ntag424/session');
const { bytes, hex } = require('../support/hex');
const fc = require('../support/property');
const { activate, activated, transmit } = require('./iso-dep-reader');

const SELECT_NDEF = ['00A4040007D276000085010100', '9000'];
const ZERO_KEY = Buffer.alloc(16);
const OTHER_KEY = Buffer.alloc(16, 0x42);
const RND_A = bytes('000102030405060708090A0B0C0D0E0F');

/** Each response is exact hex, or a pattern. */
function script(card, ...exchanges) {
  for (const [command, expected] of exchanges) {
    if (expected instanceof RegExp) assert.match(transmit(card, command), expected, command);
    else assert.equal(transmit(card, command), expected.replaceAll(' ', ''), command);
  }
  return card;
}

describe('simulated DESFire', () => {
  const SIGNED_OK = /^00.{16}$/;

  /** AES authentication. Gives the reader's side of the session, or undefined if the card refuses the key. */
  function logIn(card, keyNo, key = ZERO_KEY) {
    const cipher = new BlockCipher('aes', key);
    const challenge = bytes(transmit(card, hex([0xaa, keyNo]))).subarray(1);
    const rndB = cipher.decrypt(challenge);
    const token = cipher.encrypt(Buffer.concat([RND_A, rotateLeft(rndB)]), challenge);
    if (transmit(card, `AF${hex(token)}`) === 'AE') return undefined;
    const parts = [0, 12].flatMap((at) => [RND_A.subarray(at, at + 4), rndB.subarray(at, at + 4)]);
    return new BlockCipher('aes', Buffer.concat(parts));
  }

  /** The first command of a session, encrypted. */
  function encrypted(session, header, data, trailer = '') {
    const plain = Buffer.concat([data, crc32(bytes(header), data), bytes(trailer)]);
    return header + hex(session.encrypt(Buffer.concat([plain], session.paddedLength(plain.length))));
  }

  const inApplication = (settings) =>
    script(activated('desfire'), [`CA 010000 ${settings} 83`, '00'], ['5A 010000', '00']);
  const newKey = Buffer.concat([OTHER_KEY, Buffer.of(7)]);

  it('keeps to the framing of the first command', () => {
    const card = script(activated('desfire'), [SELECT_NDEF[0], '6A82'], ['6A', '6700'], ['906A000000', '9100']);
    script(activate(card), ['6A', '00'], ['906A000000', '1C']);
  });

  it('refuses a wrong key, a wrong kind of key, a missing key and an interrupted command', () => {
    const card = inApplication('0F');
    assert.equal(logIn(card, 0, OTHER_KEY), undefined);
    script(card, ['1A00', 'AE'], ['AA03', '40'], ['60', /^AF/], ['45', 'CA'], ['AF', '1C'], ['45', '00 0F 83']);
  });

  it('loses the authentication on an error, a selection and a power loss', () => {
    for (const end of [(card) => transmit(card, '6409'), (card) => transmit(card, '5A010000'), activate]) {
      const card = inApplication('0F');
      logIn(card, 0);
      script(card, ['6400', /^0000.{16}$/]);
      end(card);
      script(card, ['6400', '0000'], ['51', 'AE']);
    }
  });

  it('sends its UID encrypted', () => {
    const card = inApplication('0F');
    const session = logIn(card, 1);
    const plain = session.decrypt(bytes(transmit(card, '51')).subarray(1), session.cmac(bytes('51')));
    assert.deepEqual(plain, Buffer.concat([card.uid, crc32(card.uid, Buffer.of(0))], 16));
  });

  it('lets the key settings decide who changes a key', () => {
    for (const [settings, authenticated, target, expected] of [
      ['0F', 0, 0, /^00$/],
      ['0E', 0, 0, /^9D$/],
      ['0F', 1, 0, /^AE$/],
      ['0F', 1, 1, /^AE$/],
      ['0F', 0, 1, SIGNED_OK],
      ['1F', 1, 2, SIGNED_OK],
      ['1F', 0, 2, /^AE$/],
      ['1F', 0, 1, SIGNED_OK],
      ['EF', 2, 2, /^00$/],
      ['FF', 0, 1, /^9D$/],
    ]) {
      const card = inApplication(settings);
      const trailer = authenticated === target ? '' : hex(crc32(OTHER_KEY));
      script(card, [encrypted(logIn(card, authenticated), `C40${target}`, newKey, trailer), expected]);
      assert.equal(logIn(card, target, OTHER_KEY) !== undefined, expected.source.startsWith('^00'));
    }
  });

  it('keeps a key whose old value the reader did not know', () => {
    const card = inApplication('0F');
    script(card, [encrypted(logIn(card, 0), 'C401', newKey, '00000000'), '1E'], ['6401', '0000']);
  });

  it('guards listing, creation and the settings themselves', () => {
    const card = script(inApplication('01'), ['45', 'AE'], ['6F', 'AE'], ['CD 01 00 EEEE 200000', 'AE']);
    script(card, [encrypted(logIn(card, 0), '54', Buffer.of(0x0f)), '9D']);
    script(card, ['5A000000', '00'], ['FC', 'AE'], ['CA 010000 0F 81', 'DE'], ['5A020000', 'A0']);
    card.applet.state.picc.settings = 0x09;
    script(card, ['6A', 'AE'], ['CA 020000 0F 81', 'AE']);
  });

  it('deletes an application only under a master key, and frees no memory by it', () => {
    const card = script(inApplication('0F'), ['DA010000', 'AE']);
    const free = transmit(card, '6E');
    card.applet.state.picc.settings = 0x0b;
    logIn(card, 0);
    script(card, ['DA010000', 'AE']);
    card.applet.state.picc.settings = 0x0f;
    logIn(card, 0);
    script(card, ['DA010000', SIGNED_OK], ['6A', '00'], ['6E', free]);
  });

  it('holds 28 applications, and lists them in two frames', () => {
    const card = activated('desfire');
    for (let aid = 1; aid <= 29; aid++) script(card, [`CA ${hex([aid])}0000 0F 81`, aid <= 28 ? '00' : 'CE']);
    script(card, ['6A', /^AF(..0000){19}$/], ['AF', /^00(..0000){9}$/]);
  });

  it('writes and reads a file over several frames, within its bounds and rights', () => {
    script(
      inApplication('0F'),
      ['CD 01 00 EEEE 500000', '00'],
      [`3D 01 000000 500000 ${'11'.repeat(52)}`, 'AF'],
      [`AF ${'22'.repeat(28)}`, '00'],
      ['BD 01 000000 000000', `AF ${'11'.repeat(52)} ${'22'.repeat(7)}`],
      ['AF', `00 ${'22'.repeat(21)}`],
      ['BD 01 4F0000 020000', 'BE'],
      ['CD 02 00 FF1F 100000', '00'],
      ['BD 02 000000 000000', 'AE'],
      ['3D 02 000000 010000 11', '9D'],
      ['CD 03 00 EEEE 002000', '0E'],
    );
  });

  it('protects files with a MAC or encryption', () => {
    const card = script(inApplication('0F'), ['CD 01 03 0000 040000', '00'], ['CD 02 01 0000 040000', '00']);
    const data = bytes('CAFEF00D');
    script(card, [encrypted(logIn(card, 0), '3D01000000040000', data), SIGNED_OK]);
    const [session, read] = [logIn(card, 0), 'BD01000000000000'];
    const plain = session.decrypt(bytes(transmit(card, read)).subarray(1), session.cmac(bytes(read)));
    assert.deepEqual(plain, Buffer.concat([data, crc32(data, Buffer.of(0))], 16));
    const write = `3D02000000040000${hex(data)}`;
    const signed = write + hex(logIn(card, 0).cmac(bytes(write)).subarray(0, 8));
    script(card, [signed, SIGNED_OK], ['BD02000000000000', /^00CAFEF00D.{16}$/], [signed, '1E']);
  });
});

describe('simulated NTAG 424 DNA', () => {
  const tag = () => script(activated('ntag424'), SELECT_NDEF);

  function logIn(card, key = ZERO_KEY, keyNo = 0) {
    const cipher = new BlockCipher('aes', key);
    const challenge = transmit(card, `9071000002 0${keyNo}00 00`);
    if (challenge.length === 4) return challenge;
    const rndB = cipher.decrypt(bytes(challenge).subarray(0, 16));
    return transmit(card, `90AF000020${hex(cipher.encrypt(Buffer.concat([RND_A, rotateLeft(rndB)])))}00`).slice(-4);
  }

  /** Puts the tag in a session whose keys a published example gives. */
  function inSession(card, id, macKey, encryptionKey) {
    const keys = [encryptionKey, macKey];
    const derivation = { cmac: () => keys.shift() };
    card.applet.state.session = new Session(0, { id: bytes(id), commandCount: 0 }, derivation, RND_A, RND_A);
    return card;
  }

  it('has no key or file until its application is selected', () => {
    script(
      activated('ntag424'),
      ['9071000002000000', '9140'],
      ['9071000002010000', '919D'],
      ['90640000010000', '9140'],
      ['90F50000010200', '919D'],
      ['00A4000C02E103', '6A82'],
      ['9060000000', '04040830001105 91AF'],
      [SELECT_NDEF[0], '6985'],
      ['60', '6700'],
      ['90600000', '6700'],
    );
  });

  it('refuses more than six capability bytes (table 25), and reserved bits in a file number (table 78)', () => {
    script(
      tag(),
      [`9071000009 0007 ${'00'.repeat(7)} 00`, '917E'],
      ['90AD000007 22 000000 010000 00', '919E'],
      ['90AD000007 1F 000000 010000 00', '91F0'],
    );
  });

  it('is delivered with a free NDEF file, a read-only CC and a closed third file', () => {
    script(
      tag(),
      ['00B000000F', '6985'],
      ['00A4000C02E103', '9000'],
      ['00B0000017', '001720010000FF 0406E10401000000 0506E10500808283 9000'],
      ['00D600000100', '6982'],
      ['00A4000C02E104', '9000'],
      ['00D600FE02BEEF', '9000'],
      ['00D600FF02BEEF', '6985'],
      ['00B0000000', `${'00'.repeat(254)} BEEF 9000`],
      ['00B0850001', '6982'],
      ['90AD000007 03 000000 000000 00', '91AE'],
      ['90F50000010200', '0000E0EE000100 9100'],
      ['90770000010000', '919D'],
      ['9051000000', '91AE'],
    );
  });

  it('gives the GetCardUID of AN12196 table 29, and refuses the same command a second time', () => {
    const keys = ['379D32130CE61705DD5FD8C36B95D764', '2B4D963C014DC36F24F69A50A394F875'].map(bytes);
    const command = '90510000088E2C155ADDA99BE300';
    script(
      inSession(activate(createIsoDepCard('ntag424', bytes('04958CAA5C5E80'))), 'DF055522', ...keys),
      [command, '70756055688505B52A5E26E59E329CD6 595F672298EA41B7 9100'],
      [command, '911E'],
      [command, '91AE'],
    );
  });

  it('refuses plain and ISO commands while authenticated, and lets only key 0 change keys', () => {
    const card = script(tag(), ['00A4000C02E104', '9000']);
    for (const [keyNo, command, status] of [
      [0, '00B0000002', '6982'],
      [0, '90640000010000', '917E'],
      [1, `90C4000029 01 ${'00'.repeat(40)} 00`, '91AE'],
    ]) {
      assert.equal(logIn(card, ZERO_KEY, keyNo), '9100');
      script(card, [command, status], ['90640000010000', '00 9100']);
    }
  });

  it('delays after 50 failures in a row, even across a power loss, until one succeeds', () => {
    const card = tag();
    for (let i = 0; i < 50; i++) assert.equal(logIn(card, OTHER_KEY), '91AE');
    script(activate(card), SELECT_NDEF);
    assert.deepEqual([logIn(card), logIn(card), logIn(card)], ['91AD', '9100', '9100']);
    assert.equal(card.applet.state.keys[0].totalFailures, 30);
  });

  it('blocks a key, and only that key, after 1,000 failures', () => {
    const card = tag();
    card.applet.state.keys[0].totalFailures = 999;
    assert.deepEqual([logIn(card, OTHER_KEY), logIn(card), logIn(card, ZERO_KEY, 1)], ['91AE', '919D', '9100']);
  });
});

describe('other simulated ISO-DEP cards', () => {
  it('a Type 4 tag keeps to its CC', () => {
    const card = script(
      activated('iso-dep'),
      SELECT_NDEF,
      ['00A4000C02E103', '9000'],
      ['00B000000F', '000F 20 007F 005F 0406 E104 0800 0000 9000'],
      ['00D600000100', '6982'],
      ['00A4000C02E104', '9000'],
      [`00D607A15F${'11'.repeat(0x5f)}`, '9000'],
      [`00D6000060${'11'.repeat(0x60)}`, '6700'],
      ['00D607FF021111', '6700'],
      ['00B007817F', `${'00'.repeat(0x20)} ${'11'.repeat(0x5f)} 9000`],
      ['00B0000080', '6700'],
      ['00B0080001', '6A86'],
    );
    card.applet.readOnly = true;
    script(card, ['00D600000100', '6982'], ['00A4000C02E103', '9000'], ['00B0000E01', 'FF 9000']);
  });

  it('a Plus tells its version in either framing', () => {
    const card = script(activated('plus'), [SELECT_NDEF[0], '6A82'], ['60', 'AF 04020111001604'], ['AF', /^AF0402/]);
    script(card, ['AF', new RegExp(`^00${hex(card.uid)}.{14}$`)], ['9060000000', '04020111001604 91AF']);
  });

  it('a phone echoes once its app is selected', () => {
    const data = hex(Array.from({ length: 255 }, (_, i) => i));
    const echo = `80010000FF${data}00`;
    const card = script(activated('phone'), [echo, '6A82'], [SELECT_NDEF[0], '6A82']);
    script(card, ['00A4040007F001020304050600', '9000'], [echo, `${data}9000`]);
    script(activate(card), [echo, '6A82']);
  });

  it('every card answers any command with a status', () => {
    const code = fc.constantFrom(...bytes('1A3D4551545A5F60646A6E6F71778DAAADAFBDC4CACDDADFF5FC'));
    const data = fc.array(fc.oneof(fc.constantFrom(0, 0, 1, 2, 0xee), fc.nat(255)), { maxLength: 10 });
    const lcAndData = (data) => (data.length > 0 ? [data.length, ...data] : []);
    const command = fc.oneof(
      fc.tuple(code, data).map(([ins, data]) => [0x90, ins, 0, 0, ...lcAndData(data), 0]),
      fc
        .tuple(fc.constantFrom(0xa4, 0xb0, 0xd6), fc.nat(255), data)
        .map(([ins, p1, data]) => [0, ins, p1, 0, ...lcAndData(data)]),
      fc.uint8Array({ minLength: 1 }),
    );
    const type = fc.constantFrom('desfire', 'ntag424', 'iso-dep', 'phone');
    const property = fc.property(type, fc.array(command, { maxLength: 50, size: 'max' }), (type, commands) => {
      const card = activated(type);
      for (const setUp of ['90CA0000050100000F8300', '905A00000301000000', SELECT_NDEF[0]]) transmit(card, setUp);
      for (const sent of commands) assert.match(transmit(card, hex(sent)), /(9000|91..|6...)$/);
    });
    fc.assert(property, { numRuns: 200 });
  });
});
