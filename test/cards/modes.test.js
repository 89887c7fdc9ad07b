const assert = require('node:assert/strict');
const { hex } = require('../support/hex');
const { rejectsWith } = require('../support/rig');
const { atDesk, cardWith, isClassic, KEY_A, MEMORY_CARDS, PASSWORD, peek, URL } = require('./support');

const SURE = { allowIrreversible: true };

for (const [type, { blockBytes, blocks, capacity }] of Object.entries(MEMORY_CARDS)) {
  const classic = isClassic({ type });
  const hasPassword = /ntag|ev1/.test(type);

  describe(`every mode on a ${type}`, () => {
    atDesk('blocks, text and info', async (desk) => {
      const card = await desk.present(type);
      const data = Buffer.from(Array.from({ length: 5 * blockBytes }, (_, i) => i + 1));
      assert.deepEqual((await desk.write('blocks', data)).written, classic ? [4, 5, 6, 8, 9] : [4, 5, 6, 7, 8]);
      assert.equal(peek(card, 4, 3), hex(data.subarray(0, 3 * blockBytes)));
      assert.deepEqual(await desk.read('blocks', { count: 5 }), data);
      assert.equal(await desk.read('blocks', { block: '5', format: 'hex' }), peek(card, 5));

      await desk.write('text', 'Grüße 世界', { count: 5 });
      assert.equal(await desk.read('text', { count: 5 }), 'Grüße 世界');
      const info = await desk.read('info');
      assert.deepEqual([info.type, info.blockBytes, info.blocks, info.capacity], [type, blockBytes, blocks, capacity]);
    });

    atDesk('refuses what does not fit, and never wraps', async (desk) => {
      await desk.present(type);
      await desk.refuses('BAD_INPUT', /whole blocks/, 'blocks', 'AABBCC');
      await desk.refuses('TOO_LARGE', /count/, 'text', 'x'.repeat(blockBytes + 1), { count: 1 });
      await desk.refuses('TOO_LARGE', /./, 'text', 'x'.repeat(capacity + 1));
      await desk.refuses('TOO_LARGE', /holds only/, 'ndef', 'x'.repeat(capacity), SURE);
      await desk.refuses('UNSAFE_WRITE', /UID/, 'blocks', Buffer.alloc(blockBytes), { block: 0, ...SURE });
      await rejectsWith(desk.read('blocks', { block: blocks - 1, count: 2 }), 'BAD_INPUT');
    });

    atDesk('ndef and erase', async (desk) => {
      await desk.present(type);
      assert.deepEqual(await desk.records(), []);
      await desk.write(
        'ndef',
        [
          { recordType: 'url', data: URL },
          { recordType: 'text', data: 'Hi' },
        ],
        SURE,
      );
      assert.deepEqual(await desk.records(), [URL, 'Hi']);
      await desk.write('erase');
      assert.deepEqual(await desk.records(), []);
      assert.doesNotMatch((await desk.read('dump')).toString('latin1'), /example|Hi/);
      await desk.write('ndef', 'again');
      assert.deepEqual(await desk.records(), ['again']);
    });

    atDesk('dump and restore, in every format', async (desk) => {
      const source = await desk.present(type);
      const first = classic ? 1 : 4;
      await desk.write('blocks', Buffer.alloc(capacity, 'full of data.'), { block: first });
      assert.equal((await desk.read('dump')).length, blocks * blockBytes);
      const formats = [
        undefined,
        'hex',
        'proxmark-json',
        'proxmark-bin',
        'eml',
        'flipper',
        ...(classic ? ['mct'] : []),
      ];
      const files = [];
      for (const format of type === 'classic-4k' ? ['flipper'] : formats)
        files.push(await desk.read('dump', { format }));
      for (const file of files) {
        const target = await desk.present(type);
        const { written, skipped } = await desk.write('restore', file);
        assert.deepEqual([written.length * blockBytes, skipped], [capacity, []]);
        assert.equal(hex(target.memory), hex(source.memory));
      }
    });

    atDesk('value and uid', async (desk) => {
      await desk.present(type);
      await desk.refuses('UNSUPPORTED_CARD', classic ? /fixed/ : /Classic/, 'uid', '11223344');
      if (!classic) {
        for (const mode of ['value', 'increment', 'decrement', 'copy-value'])
          await desk.refuses('UNSUPPORTED_CARD', /Classic/, mode, 5);
        return rejectsWith(desk.read('value'), 'UNSUPPORTED_CARD');
      }
      await desk.write('value', '10');
      assert.equal((await desk.write('increment', 5)).value, 15);
      assert.equal((await desk.write('decrement', 20)).value, -5);
      await desk.write('copy-value', 6);
      assert.equal(await desk.read('value', { block: 6 }), -5);
    });

    atDesk('keys', async (desk) => {
      const card = await desk.present(type);
      const [right, wrong] = classic
        ? [{ keyA: KEY_A }, { password: PASSWORD }]
        : [{ password: PASSWORD }, { keyA: KEY_A }];
      await desk.refuses('UNSUPPORTED_CARD', /./, 'keys', wrong);
      if (!classic && !hasPassword) return desk.refuses('UNSUPPORTED_CARD', /no password/, 'keys', right);
      await desk.write('keys', right);
      await desk.present(card);
      await assert.rejects(desk.write('text', 'no'), ({ code }) => ['AUTH_FAILED', 'ACCESS_DENIED'].includes(code));
      await desk.write('text', 'yes', { key: Object.values(right)[0] });
      assert.match(peek(card, 4), /^79657300/);
    });

    atDesk('lock', async (desk) => {
      const card = await desk.present(type);
      await desk.write('text', 'kept');
      await desk.refuses('UNSAFE_WRITE', /never be undone/, 'lock', null);
      await desk.write('lock', null, SURE);
      await desk.present(card);
      for (const block of classic ? [4, 6] : [4, 15, 3 + capacity / 4])
        await desk.refuses('ACCESS_DENIED', /./, 'text', 'no', { block });
      assert.equal(await desk.read('text'), 'kept');
      assert.deepEqual((await desk.write('lock', null, SURE)).written, []);
    });
  });
}

describe('cards without blocks', () => {
  atDesk('say what they are, and refuse the rest', async (desk) => {
    for (const type of ['desfire', 'plus', 'unknown']) {
      await desk.present(type);
      assert.equal((await desk.read('info')).type, type);
      for (const mode of ['blocks', 'text', 'value', 'dump']) await rejectsWith(desk.read(mode), 'UNSUPPORTED_CARD');
      const payloads = {
        blocks: '00112233',
        text: 'a',
        value: 1,
        erase: null,
        lock: null,
        keys: { keyA: KEY_A },
        uid: '11223344',
      };
      for (const [mode, payload] of Object.entries(payloads))
        await rejectsWith(desk.write(mode, payload, SURE), 'UNSUPPORTED_CARD');
    }
  });
});

describe('input', () => {
  atDesk('ignores a block and a count in modes that have no use for them', async (desk) => {
    await desk.present('ntag213');
    await desk.write('ndef', URL, { block: 'main', count: 0 });
    assert.deepEqual(await desk.records({ block: 'main', count: 0 }), [URL]);
    await desk.refuses('BAD_INPUT', /count/, 'text', 'a', { count: 0 });
  });

  atDesk('names what is wrong with a payload', async (desk) => {
    await desk.present('classic-1k');
    await desk.refuses('BAD_INPUT', /JSON node/, 'text', { a: 1 });
    await desk.refuses('BAD_INPUT', /hex/, 'blocks', 'hello');
    await desk.refuses('BAD_INPUT', /amount/, 'decrement', -1);
    await desk.refuses('BAD_INPUT', /value/, 'value', 1.5);
    await desk.refuses('BAD_INPUT', /mode/, 'format', 1);
    await desk.refuses('TOO_LARGE', /any card/, 'text', Buffer.alloc(1 << 20));
  });
});

describe('success only after the read-back', () => {
  for (const type of ['classic-1k', 'ntag213']) {
    atDesk(`a worn ${type} that acknowledges and forgets`, async (desk) => {
      const card = await desk.present(cardWith(type));
      const worn = 5 * MEMORY_CARDS[type].blockBytes;
      desk.simulator.onFrame = () => void (card.memory[worn] = 0);
      await assert.rejects(desk.write('text', 'x'.repeat(32)), {
        code: 'VERIFY_FAILED',
        details: { written: [4], uncertain: 5 },
      });
    });
  }
});
