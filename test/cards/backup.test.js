const assert = require('node:assert/strict');
const { parseCardFile } = require('../../dist/src/formats/card-file');
const { hex } = require('../support/hex');
const { rejectsWith, ringOf } = require('../support/rig');
const { dataFile, dataJson, describeWithData } = require('../support/shared-data');
const {
  atDesk,
  Bits,
  blockBytesOf,
  cardWith,
  FACTORY,
  isClassic,
  KEY_A,
  KEY_B,
  MEMORY_CARDS,
  PASSWORD,
  peek,
  protectedTag,
  trailer,
  trailerOf,
} = require('./support');

const ring = ringOf('classic', { a: KEY_A, b: KEY_B });
const FULL = 'EE'.repeat(16);

describe('dump', () => {
  for (const type of ['classic-1k', 'classic-4k', 'ntag216']) {
    atDesk(`of a ${type} takes at most 1.1 times its air time, on simulated time`, async (desk) => {
      await desk.present(type);
      const progress = [];
      const [startMs, startUs] = [desk.clock.now(), desk.simulator.stats.airTimeUs];
      await desk.read('dump', { uid: desk.reader.cards[0].uid, onProgress: (...step) => progress.push(step) });
      const ratio = ((desk.clock.now() - startMs) * 1000) / (desk.simulator.stats.airTimeUs - startUs);
      assert.ok(ratio <= 1.1, `${ratio}`);
      assert.deepEqual(progress.at(-1), [MEMORY_CARDS[type].blocks, MEMORY_CARDS[type].blocks]);
    });
  }

  atDesk('holds keys and passwords only if asked', async (desk) => {
    const card = await desk.present(
      cardWith('classic-mini', { 7: trailer(KEY_A, Bits.Transport, KEY_B), 11: trailer(KEY_A, Bits.Open, KEY_B) }),
    );
    assert.doesNotMatch(await desk.read('dump', { ring, format: 'hex' }), new RegExp(`${KEY_A}|${KEY_B}`));
    assert.equal(await desk.read('dump', { ring, format: 'hex', includeKeys: true }), hex(card.memory));
    await desk.present(protectedTag({ reads: true }));
    assert.doesNotMatch(await desk.read('dump', { key: PASSWORD, format: 'hex' }), new RegExp(PASSWORD));
    assert.match(await desk.read('dump', { key: PASSWORD, format: 'hex', includeKeys: true }), new RegExp(PASSWORD));
  });

  atDesk('fails if no sector opens', async (desk) => {
    const shut = [0, 1, 2, 3, 4].map((sector) => [trailerOf(sector), trailer(KEY_A, Bits.Open, KEY_B)]);
    await desk.present(cardWith('classic-mini', Object.fromEntries(shut)));
    await rejectsWith(desk.read('dump'), 'AUTH_FAILED');
  });
});

describe('what a dump could not read is never restored', () => {
  for (const format of ['raw', 'hex', 'proxmark-json', 'flipper', 'mct']) {
    atDesk(`a shut sector and a shut block, as ${format}`, async (desk) => {
      await desk.present(
        cardWith('classic-mini', {
          5: '55',
          7: trailer(FACTORY, Bits.FirstClosed, FACTORY),
          11: trailer(KEY_A, Bits.Open, KEY_B),
        }),
      );
      const { payload, unreadable } = await desk.reader.read({ mode: 'dump', format });
      assert.deepEqual(unreadable, [4, 8, 9, 10, 11]);
      await rejectsWith(desk.read('dump', { format: 'eml' }), 'BAD_CARD_DATA', /Block 4/);

      const target = await desk.present(cardWith('classic-mini', { 4: FULL + FULL, 8: FULL, 12: FULL }));
      const { skipped } = await desk.write('restore', payload);
      assert.deepEqual(
        skipped.filter((block) => block !== 6),
        [4, 8, 9, 10],
      );
      assert.deepEqual(
        [4, 5, 8, 12].map((block) => peek(target, block).slice(0, 4)),
        ['EEEE', '5500', 'EEEE', '0000'],
      );
    });
  }

  for (const format of ['raw', 'proxmark-json', 'flipper']) {
    atDesk(`the protected pages of a tag, as ${format}`, async (desk) => {
      await desk.present(protectedTag({ from: 20, reads: true }));
      const { payload, unreadable } = await desk.reader.read({ mode: 'dump', format });
      assert.deepEqual([unreadable[0], unreadable.at(-1)], [20, 42]);
      const target = await desk.present(cardWith('ntag213', { 4: FULL, 20: FULL }));
      assert.ok((await desk.write('restore', payload)).skipped.includes(20));
      assert.deepEqual([peek(target, 4), peek(target, 20, 4)], ['0103A00C', FULL]);
    });
  }
});

describe('restore', () => {
  const source = (bits = Bits.KeyBWrites) =>
    cardWith('classic-mini', { 4: FULL, 7: trailer(KEY_A, bits, KEY_B, '12') });

  atDesk('writes keys only if asked, and only those that the file knows', async (desk) => {
    await desk.present(source());
    const files = [];
    for (const options of [{ ring }, { key: KEY_A, includeKeys: true }, { ring, includeKeys: true }])
      files.push(await desk.read('dump', options));
    const [masked, half, whole] = files;
    const target = await desk.present('classic-mini');
    await desk.refuses('BAD_INPUT', /no keys/, 'restore', masked, { restoreKeys: true });
    await desk.write('restore', whole);
    assert.deepEqual((await desk.write('restore', half, { restoreKeys: true })).skipped, [7]);
    assert.equal(peek(target, 7), trailer(FACTORY, Bits.Transport, FACTORY));
    await desk.write('restore', whole, { restoreKeys: true });
    assert.equal(hex(target.memory), hex(source().memory));
  });

  atDesk('freezes a sector only with the switch, and can be repeated on it', async (desk) => {
    const file = source(Bits.Locked).memory;
    const target = await desk.present('classic-mini');
    await desk.refuses('UNSAFE_WRITE', /never be undone/, 'restore', file, { restoreKeys: true });
    for (let i = 0; i < 2; i++) await desk.write('restore', file, { restoreKeys: true, allowIrreversible: true });
    assert.equal(hex(target.memory), hex(file));
  });

  atDesk('refuses before any write', async (desk) => {
    await desk.present(cardWith('classic-mini', { 19: trailer(KEY_A, Bits.Open, KEY_B) }));
    await desk.refuses('AUTH_FAILED', /sector 4/, 'restore', source().memory);
    await desk.refuses('UNSAFE_WRITE', /ruin/, 'restore', source('123456').memory, {
      ring,
      restoreKeys: true,
      allowIrreversible: true,
    });
    await desk.refuses('BAD_INPUT', /Ultralight or NTAG/, 'restore', cardWith('ntag213').memory);
    await desk.refuses('TOO_LARGE', /does not fit/, 'restore', cardWith('classic-1k', { 40: FULL }).memory);
    await desk.refuses('TOO_LARGE', /1 MB/, 'restore', Buffer.alloc(2 ** 20 + 1));
    await desk.refuses('BAD_INPUT', /not a card file/, 'restore', 'hello');
    await desk.refuses('BAD_INPUT', /no data/, 'restore', '+Sector: 0\n*No keys found');
  });

  atDesk("leaves a tag's locks, settings and password alone", async (desk) => {
    const file = cardWith('ntag213', {
      2: 'A548FFFFE110120F',
      10: FULL,
      40: `FF0F00BD04000004C7000000${PASSWORD}`,
    }).memory;
    const target = await desk.present('ntag213');
    await desk.write('restore', file, { restoreKeys: true, allowIrreversible: true });
    assert.equal(hex(target.memory), hex(cardWith('ntag213', { 10: FULL }).memory));
  });
});

/** Metrodroid's format is not a supported one, so its content is laid into a card here. */
function metrodroidImage({ mifareClassic, mifareUltralight }, { family, uid }) {
  const withKey = ({ blocks, keyA }) => [...blocks.slice(0, 3), keyA, blocks[3].slice(12, 20), FACTORY];
  const rows = mifareClassic?.sectors.flatMap(withKey) ?? mifareUltralight.pages.map(({ data }) => data);
  const memory = Buffer.from(rows.join(''), 'hex');
  const type = mifareClassic ? 'classic-1k' : 'ultralight-ev1';
  return { family, type, uid: Buffer.from(uid, 'hex'), memory, known: Array.from(memory, () => true) };
}

describeWithData('real card files on the simulator', () => {
  before(() => assert.ok(Object.keys(dataJson('cards/expected.json').cards).length >= 21));

  atDesk('are presented, dumped, read as NDEF and restored', async (desk) => {
    for (const [name, expected] of Object.entries(dataJson('cards/expected.json').cards)) {
      const file = dataFile(`cards/${name}`);
      const isForeign = name.startsWith('metrodroid/');
      const image = isForeign ? metrodroidImage(JSON.parse(file), expected) : parseCardFile(file);
      const card = await desk.present({ image });
      assert.deepEqual(
        desk.reader.cards.map(({ uid, type }) => [uid, type]),
        [[expected.uid, image.type]],
        name,
      );

      const { blockBytes, capacity } = MEMORY_CARDS[image.type];
      const trailers = isClassic(card)
        ? Array.from({ length: 40 }, (_, sector) => trailerOf(sector)).filter((block) => peek(card, block))
        : [];
      const keys = new Set(trailers.flatMap((block) => [peek(card, block).slice(0, 12), peek(card, block).slice(20)]));
      const options = { ring: ringOf('classic', { ...[...keys] }) };
      const blocks = Array.from(
        { length: capacity / blockBytes + trailers.length },
        (_, i) => i + (isClassic(card) ? 1 : 4),
      );
      const userBlocks = blocks.filter((block) => !trailers.includes(block));

      const { payload: dump, unreadable } = await desk.reader.read({ mode: 'dump', ...options });
      // Only this file has access conditions that shut data blocks.
      assert.equal(unreadable.length, name.includes('4k-random') ? 216 : 0, name);
      for (const block of userBlocks.filter((one) => !unreadable.includes(one))) {
        assert.equal(peek({ type: card.type, memory: dump }, block), peek(card, block), `${name} block ${block}`);
      }
      if (expected.ndef)
        assert.deepEqual(
          await desk.records(),
          expected.ndef.map(({ uri, text }) => uri ?? text),
          name,
        );
      if (expected.sector0AccessC1C2C3) {
        const { sectors } = await desk.read('info', options);
        assert.deepEqual(
          sectors[0].access.map(({ bits }) => bits),
          expected.sector0AccessC1C2C3,
          name,
        );
      }

      const target = await desk.present(
        cardWith(image.type, Object.fromEntries(userBlocks.map((block) => [block, FULL.slice(0, 2 * blockBytes)]))),
      );
      await desk.write('restore', isForeign ? dump : file);
      for (const block of userBlocks) {
        const wanted = image.known[block * blockBytesOf(card)] ? peek(card, block) : FULL.slice(0, 2 * blockBytes);
        assert.equal(peek(target, block), wanted, `${name} block ${block}`);
      }
      if (expected.ndef && (isClassic(card) || image.type.startsWith('ntag')))
        assert.equal((await desk.records()).length, expected.ndef.length, name);
    }
  }).timeout(60_000);
});
