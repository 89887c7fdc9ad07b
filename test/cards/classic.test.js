const assert = require('node:assert/strict');
const { hex } = require('../support/hex');
const { rejectsWith, ringOf } = require('../support/rig');
const { atDesk, Bits, cardWith, FACTORY, KEY_A, KEY_B, peek, trailer } = require('./support');

const SURE = { allowIrreversible: true };
const OTHER = '999999999999';
const both = ringOf('classic', { a: KEY_A, b: KEY_B });
const keyed = (bits, blocks, options = 'classic-1k') =>
  cardWith(options, { 7: trailer(KEY_A, bits, KEY_B), ...blocks });

describe('Classic keys', () => {
  atDesk('reads with key A and writes with key B', async (desk) => {
    await desk.present(keyed(Bits.KeyBWrites));
    await rejectsWith(desk.read('text'), 'AUTH_FAILED', /sector 1.*key ring/);
    await desk.refuses('ACCESS_DENIED', /takes key B/, 'text', 'a', { key: KEY_A });
    await desk.refuses('AUTH_FAILED', /sector 1/, 'text', 'a', { key: KEY_B, keyType: 'A' });
    await desk.write('text', 'by B', { ring: both });
    assert.equal(await desk.read('text', { key: KEY_A, keyType: 'a' }), 'by B');
    assert.equal(await desk.read('text', { key: KEY_B }), 'by B');
  });

  atDesk('gets nothing from a key B that can be read', async (desk) => {
    await desk.present(keyed(Bits.Transport));
    await rejectsWith(desk.read('text', { key: KEY_B }), 'ACCESS_DENIED');
  });

  atDesk('logs in to a card with a seven-byte UID', async (desk) => {
    await desk.present(keyed(Bits.Open, {}, { type: 'classic-1k', uid: '04A1B2C3D4E5F6' }));
    const { card } = await desk.write('text', 'seven', { key: KEY_A });
    assert.equal(card.uid, '04A1B2C3D4E5F6');
    assert.equal(await desk.read('text', { key: KEY_B }), 'seven');
  });

  atDesk('tries msg.key, a proved key, the ring and the public keys, in that order', async (desk) => {
    const [given, proved, inRing] = ['010101010101', '020202020202', '030303030303'];
    const keys = [given, proved, inRing, FACTORY, 'A0A1A2A3A4A5', 'D3F7D3F7D3F7'];
    const trailers = keys.map((key, i) => [4 * i + 7, trailer(key, Bits.Transport, OTHER)]);
    await desk.present(cardWith('classic-1k', Object.fromEntries(trailers)));
    assert.ok((await desk.reader.authenticate({ key: proved, block: 8 })).ok);
    const options = { key: given, ring: ringOf('classic', { inRing }), keyType: 'A' };
    for (const i of keys.keys()) {
      const frames = await desk.sentDuring(() => desk.read('blocks', { block: 4 * i + 4, ...options }));
      assert.equal(frames.filter((frame) => /^60.{6}$/.test(frame)).length, i + 1);
    }
  });

  atDesk('takes the right key after a wrong one, and the next card after one left logged in', async (desk) => {
    await desk.present(keyed(Bits.Open, { 4: '41' }));
    await rejectsWith(desk.read('text', { key: OTHER }), 'AUTH_FAILED');
    assert.equal(await desk.read('text', { key: OTHER, ring: both }), 'A');
    desk.simulator.onFrame = ({ data }) =>
      data[0] === 0x30 && data.length === 4 ? desk.simulator.remove() : undefined;
    await rejectsWith(desk.read('text', { ring: both }), 'CARD_GONE');
    desk.simulator.onFrame = undefined;
    await desk.removeAll();
    await desk.place(cardWith('classic-mini', { 4: '42' }));
    assert.equal(await desk.read('text'), 'B');
  });

  atDesk('authenticates with a secret, and never passes a blank card for it', async (desk) => {
    const proof = async (options) => {
      const { ok, strength, keyName } = await desk.reader.authenticate(options);
      return [ok, strength, keyName];
    };
    await desk.present(keyed(Bits.Open));
    assert.deepEqual(await proof({ ring: both, keyType: 'B' }), [true, 'weak', 'b']);
    assert.deepEqual(await proof({ ring: both, key: OTHER }), [false, 'none', null]);
    assert.deepEqual(await proof({ ring: both, block: 8 }), [false, 'none', null]);
    assert.deepEqual(await proof({ block: 8 }), [true, 'none', 'factory']);
    await rejectsWith(proof({ ring: [] }), 'BAD_INPUT');
  });
});

describe('Classic blocks', () => {
  atDesk('reads the text of SimpleMFRC522', async (desk) => {
    await desk.present(cardWith('classic-1k', { 8: hex(Buffer.from('Hello from a Pi, in Python'.padEnd(48))) }));
    assert.equal(await desk.read('text', { block: 8, count: 3 }), 'Hello from a Pi, in Python');
  });

  atDesk('refuses zeros over a trailer before they are sent', async (desk) => {
    await desk.present('classic-4k');
    const frames = await desk.sentDuring(async () => {
      for (const block of [7, 127, 143, 255])
        await desk.refuses('UNSAFE_WRITE', /trailer/, 'blocks', Buffer.alloc(16), { block, ...SURE });
      await desk.refuses('UNSAFE_WRITE', /trailer/, 'value', 0, { block: 7 });
      await desk.refuses('UNSAFE_WRITE', /trailer/, 'copy-value', 7);
    });
    assert.deepEqual(
      frames.filter((frame) => /^[AB]0/.test(frame)),
      [],
    );
  });

  atDesk('runs through the large sectors of a 4K card', async (desk) => {
    await desk.present('classic-4k');
    assert.deepEqual((await desk.write('text', '', { block: 126, count: 5 })).written, [126, 128, 129, 130, 131]);
    assert.deepEqual((await desk.write('text', '', { block: 142, count: 2 })).written, [142, 144]);
  });

  atDesk('shows a trailer without its secret keys', async (desk) => {
    await desk.present(keyed(Bits.Transport));
    assert.equal(
      await desk.read('blocks', { block: 7, key: KEY_A, format: 'hex' }),
      '000000000000FF078069000000000000',
    );
  });

  atDesk('checks the rights to every sector before the first write', async (desk) => {
    await desk.present(
      cardWith('classic-1k', {
        4: '01',
        11: trailer(FACTORY, Bits.Locked, FACTORY),
        8: '01',
        19: trailer(KEY_A, Bits.Open, KEY_B),
      }),
    );
    await desk.refuses('ACCESS_DENIED', /sector 2/, 'text', 'a', { count: 4 });
    await desk.refuses('AUTH_FAILED', /sector 4/, 'text', 'a', { block: 12, count: 4 });
    await desk.refuses('ACCESS_DENIED', /sector 2/, 'erase', null, { ring: both });
    await desk.refuses('ACCESS_DENIED', /sector 2/, 'keys', { keyA: KEY_A, sectors: 'all' });
  });
});

describe('value blocks', () => {
  atDesk('stay within 32 bits, and need their format', async (desk) => {
    await desk.present('classic-1k');
    await desk.refuses('BAD_CARD_DATA', /not a value block.*unchanged/, 'increment', 1);
    await desk.write('value', 0x7fffffff);
    await desk.refuses('BAD_INPUT', /32 bits/, 'increment', 1);
    await desk.refuses('BAD_INPUT', /sector/, 'copy-value', 8);
  });

  atDesk('change exactly as often as reported, with one frame in twenty lost or damaged', async (desk) => {
    const card = await desk.present('classic-1k');
    await desk.write('value', 0);
    desk.simulator.setFault('frame-noise', 0.05);
    let sure = 0;
    for (let i = 0; i < 100; i++) {
      const before = card.memory.readInt32LE(64);
      const outcome = await desk.write('increment', 1, { timeoutMs: 1000 }).then(
        () => 'changed',
        ({ details }) => details?.outcome ?? 'unchanged',
      );
      assert.ok(
        { changed: [1], unchanged: [0], unknown: [0, 1] }[outcome].includes(card.memory.readInt32LE(64) - before),
      );
      if (outcome === 'changed') sure++;
    }
    assert.ok(sure >= 90, `${sure}`);
  });

  atDesk('let key A spend, and only key B top up', async (desk) => {
    await desk.present('classic-1k');
    await desk.write('keys', { keyA: KEY_A, keyB: KEY_B, access: 'value' });
    await desk.write('value', 9, { key: KEY_B });
    await desk.refuses('ACCESS_DENIED', /key B/, 'increment', 1, { key: KEY_A });
    assert.equal((await desk.write('decrement', 2, { key: KEY_A })).value, 7);
    assert.equal((await desk.write('increment', 3, { key: KEY_B })).value, 10);
  });
});

describe('Classic protection', () => {
  atDesk('computes the bits, takes keys by their names, and goes back to the factory state', async (desk) => {
    const card = await desk.present('classic-mini');
    const factory = hex(card.memory);
    const change = { keyA: 'a', keyB: 'b', access: 'key-b-writes', sectors: [1, '4'] };
    assert.deepEqual((await desk.write('keys', change, { ring: both })).written, [7, 19]);
    assert.equal(peek(card, 19), trailer(KEY_A, Bits.KeyBWrites, KEY_B));
    await desk.write('keys', { keyA: FACTORY, keyB: FACTORY, access: 'transport', sectors: 'all' }, { key: KEY_B });
    assert.equal(hex(card.memory), factory);
  });

  atDesk('sets conditions per block, and describes them', async (desk) => {
    const card = await desk.present('classic-1k');
    await desk.write('keys', { access: ['closed', 'open', '000', 'key-b'] });
    assert.equal(peek(card, 7), trailer(FACTORY, Bits.FirstClosed, FACTORY));
    const { sectors } = await desk.read('info');
    assert.deepEqual([sectors[0].preset, sectors[1].preset, sectors[1].frozen], ['transport', undefined, false]);
    assert.deepEqual(sectors[1].access[0].blocks, [4]);
    assert.equal(sectors[1].access[0].rights.read, 'nobody');
    assert.deepEqual(sectors[1].access[3].rights, { changeKeys: 'key B', changeAccess: 'key B' });
  });

  atDesk('freezes conditions only with the switch', async (desk) => {
    await desk.present('classic-1k');
    for (const last of ['frozen', '000', '010', '100', '110', '111']) {
      await desk.refuses('UNSAFE_WRITE', /never be undone/, 'keys', { access: ['open', 'open', 'open', last] });
    }
    await desk.write('keys', { access: ['open', 'open', 'open', 'frozen'] }, SURE);
    assert.equal((await desk.read('info')).sectors[1].frozen, true);
  });

  atDesk('refuses a misspelt or incomplete payload', async (desk) => {
    await desk.present('classic-1k');
    const payloads = [
      KEY_A,
      {},
      { keya: KEY_A },
      { keyA: 'nobody' },
      { keyA: '0102' },
      { access: 'FF0780' },
      { access: ['open'] },
      { keyA: KEY_A, sectors: [16] },
    ];
    for (const payload of payloads) await desk.refuses('BAD_INPUT', /^(?!.*1A2B)/, 'keys', payload);
  });

  atDesk('never overwrites a key that it does not know', async (desk) => {
    await desk.present(keyed(Bits.Open));
    await desk.refuses('ACCESS_DENIED', /takes key B/, 'keys', { keyA: OTHER }, { key: KEY_A });
    await desk.refuses('ACCESS_DENIED', /takes key B/, 'lock', null, { key: KEY_A, ...SURE });
    await desk.refuses('AUTH_FAILED', /Key A of sector 1/, 'lock', null, { key: KEY_B, ...SURE });
    await desk.write('lock', null, { ring: both, ...SURE });
    assert.equal(peek(desk.simulator.cards[0], 7), trailer(KEY_A, Bits.Locked, KEY_B));
  });

  atDesk('does not hand a sector to a key B that the owner lacks, or that everyone has', async (desk) => {
    await desk.present(keyed(Bits.Transport));
    await desk.refuses('UNSAFE_WRITE', /not in your key ring/, 'keys', { access: 'open' }, { key: KEY_A });
    await desk.refuses('UNSAFE_WRITE', /everyone knows/, 'keys', { keyA: KEY_A, access: 'open' }, { block: 8 });
    await desk.write('keys', { keyA: KEY_A }, { block: 8 });
    await desk.refuses('UNSAFE_WRITE', /everyone knows/, 'keys', { access: 'open' }, { block: 8, key: KEY_A });
    await desk.write('lock', null, { block: 8, key: KEY_A, ...SURE });
    await rejectsWith(desk.read('text', { block: 8 }), 'ACCESS_DENIED');
  });
});

describe('UID-changeable cards', () => {
  for (const magic of ['gen1', 'gen2']) {
    atDesk(`${magic}: takes a new UID with its check byte, only in mode uid`, async (desk) => {
      const card = await desk.present({ type: 'classic-1k', magic });
      await desk.refuses('UNSAFE_WRITE', /UID/, 'blocks', Buffer.alloc(16), { block: 0, ...SURE });
      await desk.refuses('BAD_INPUT', /4 bytes/, 'uid', '04112233445566');
      await desk.refuses('UNSAFE_WRITE', /88/, 'uid', '88112233');
      for (const sak of ['04', '20', '00'])
        await desk.refuses('UNSAFE_WRITE', /SAK/, 'uid', `1122334400${sak}0400`.padEnd(32, '0'));
      assert.equal((await desk.write('uid', '11:22:33:45')).newUid, '11223345');
      await desk.until(() => desk.events.includes('arrived 11223345') && desk.events.includes('removed 0A5E8CAC'));
      await desk.write('uid', 'A1B2C3D4FF0804006263646566676869');
      assert.equal(peek(card, 0), 'A1B2C3D4040804006263646566676869');
    });
  }

  atDesk('repairs a card that cannot be selected', async (desk) => {
    for (const block0 of ['DE4D10C500080400', 'DE4D10C546040400']) {
      await desk.removeAll();
      const card = desk.simulator.place(cardWith('classic-magic', { 0: block0 }));
      await rejectsWith(desk.read('info', { timeoutMs: 200 }), 'NO_CARD');
      assert.deepEqual(await desk.write('uid', '11223345', { timeoutMs: 500 }), { written: [0], newUid: '11223345' });
      await desk.until(() => desk.sees(card));
      assert.match(peek(card, 0), /^1122334545080400/);
    }
  });

  atDesk('repairs a card that passes for another type', async (desk) => {
    await desk.present(cardWith('classic-magic', { 0: 'DE4D10C546000000' }));
    await desk.write('uid', '11223345');
    await desk.until(() => desk.reader.cards.some(({ uid, type }) => uid === '11223345' && type === 'classic-1k'));
  });
});
