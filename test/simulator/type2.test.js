const assert = require('node:assert/strict');
const { range, toHex } = require('../../dist/src/core/bytes');
const { bytes } = require('../support/hex');
const { Bench, Reg, byte } = require('./bench');

const ZERO = '00000000';
const pagesOf = (card, first, count = 1) => toHex(card.memory.subarray(first * 4, (first + count) * 4));

/** Writes a page, and selects the tag again if it refuses. */
async function writes(bench, page, data = 'CAFEF00D') {
  const accepted = (await bench.send(`A2${byte(page)}${data}`)) === 'ACK';
  if (!accepted) await bench.select();
  return accepted;
}

async function refusedPages(bench, pages) {
  const refused = [];
  for (const page of pages) if (!(await writes(bench, page))) refused.push(page);
  return refused;
}

describe('simulator: Ultralight and NTAG', () => {
  it('rolls a READ over at the end, and refuses pages beyond it', async () => {
    for (const [type, pages] of Object.entries({
      ultralight: 16,
      'ultralight-c': 44,
      'ultralight-ev1': 20,
      ntag213: 45,
      ntag215: 135,
      ntag216: 231,
    })) {
      const bench = await Bench.selected({ type });
      assert.equal(await bench.send(`30${byte(pages - 1)}`), ZERO + pagesOf(bench.card, 0, 3), type);
      assert.equal(await bench.send(`30${byte(pages)}`), 'NAK0');
      assert.equal(await bench.send('3000'), undefined);
    }
  });

  it('ships an NTAG213 as its data sheet does, and hides the password', async () => {
    const bench = await Bench.selected({ type: 'ntag213', uid: '04216EB5414189' });
    assert.equal(await bench.send('3A0005'), '04216EC3B54141893C480000E11012000103A00C340300FE');
    assert.equal(await bench.send('3A282C'), `000000BD040000FF${ZERO.repeat(3)}`);
    assert.equal((await bench.send('3C00')).length, 64);
    assert.equal(await bench.send('3A2C2D'), 'NAK0');
  });

  it('leaves the selection without an answer on a command that it lacks', async () => {
    for (const [type, command] of [
      ['ultralight', '60'],
      ['ultralight-c', '60'],
      ['ultralight', '1A00'],
      ['ntag213', '1A00'],
    ]) {
      const bench = await Bench.selected({ type });
      assert.equal(await bench.send(command), undefined);
      assert.equal(bench.card.state, 'idle');
    }
  });

  it('takes a READ of page 0 instead of the anticollision, and answers a wrong CRC with NAK 1', async () => {
    const bench = await Bench.selected({ type: 'ntag215' });
    await bench.send('5000');
    await bench.wupa();
    assert.equal(await bench.send('3000'), pagesOf(bench.card, 0, 4));
    assert.equal(await bench.raw('30040000'), '01');
  });

  it('stores four bytes of a COMPATIBILITY_WRITE, and only sets OTP bits', async () => {
    const bench = await Bench.selected({ type: 'ultralight' });
    assert.equal(await bench.sendBoth('A004', '11'.repeat(16)), 'ACK');
    // MF0ULx1 figure 10
    await writes(bench, 3, 'FFFC0507');
    await writes(bench, 3, 'FF003980');
    assert.equal(pagesOf(bench.card, 3, 3), `FFFC3D8711111111${ZERO}`);
    assert.deepEqual(await refusedPages(bench, [0, 1, 15, 16]), [0, 1, 16]);
  });

  it('obeys static lock bits, which block-locking bits freeze', async () => {
    const bench = await Bench.selected({ type: 'ntag213' });
    const header = pagesOf(bench.card, 2).slice(0, 4);
    await writes(bench, 2, 'FFFF1200');
    await writes(bench, 2, '0000F8FF');
    await writes(bench, 2, ZERO);
    assert.equal(pagesOf(bench.card, 2), `${header}1AFC`);
    assert.deepEqual(await refusedPages(bench, range(3, 14)), [3, 4, ...range(10, 6)]);
  });

  for (const [options, lockPage, data, locked] of [
    [{ type: 'ntag213' }, 0x28, '0F080000', [20, 21, 22, 23, 38, 39]],
    [{ type: 'ntag215' }, 0x82, '83000000', [128, 129]],
    [{ type: 'ntag216' }, 0xe2, '07200000', [...range(48, 16), 224, 225]],
    [{ type: 'ultralight-ev1', pages: 41 }, 0x24, '03020000', [34, 35]],
  ]) {
    it(`obeys the dynamic lock bits of ${options.type}, but not frozen ones`, async () => {
      const bench = await Bench.selected(options);
      await writes(bench, lockPage, '00000100');
      await writes(bench, lockPage, data);
      assert.deepEqual(await refusedPages(bench, range(16, lockPage - 16)), locked);
    });
  }

  describe('with a password', () => {
    const protectedTag = (access) =>
      Bench.selected({ type: 'ntag213' }, (card) =>
        card.memory.write(`04000006${access}00000012345678ABCD`, 0x29 * 4, 'hex'),
      );

    it('protects writes from AUTH0 until a login, which HLTA ends', async () => {
      const bench = await protectedTag('00');
      assert.equal(await bench.send('3006'), ZERO.repeat(4));
      assert.deepEqual(await refusedPages(bench, [5, 6, 0x2b]), [6, 0x2b]);
      assert.equal(await bench.send('1B12345678'), 'ABCD');
      assert.ok(await writes(bench, 6));
      await bench.send('5000');
      await bench.select();
      assert.equal(await writes(bench, 6), false);
    });

    it('with PROT rolls a READ over before AUTH0, and refuses a FAST_READ', async () => {
      const bench = await protectedTag('80');
      assert.equal(await bench.send('3004'), pagesOf(bench.card, 4, 2) + pagesOf(bench.card, 0, 2));
      assert.equal(await bench.send('3A0406'), 'NAK0');
    });

    it('locks for good at AUTHLIM, which a login before then resets', async () => {
      const bench = await protectedTag('02');
      const results = [];
      for (const password of [ZERO, '12345678', ZERO, '12345678', ZERO, ZERO, '12345678']) {
        results.push(await bench.send(`1B${password}`));
        await bench.powerCycle();
      }
      assert.deepEqual(results, ['NAK0', 'ABCD', 'NAK0', 'ABCD', 'NAK0', 'NAK0', 'NAK4']);
    });

    it('applies CFGLCK from the next power-up, and not to PWD and PACK', async () => {
      const bench = await Bench.selected({ type: 'ntag213' });
      await writes(bench, 0x2a, '40000000');
      assert.ok(await writes(bench, 0x29, '040000FF'));
      await bench.powerCycle();
      assert.deepEqual(await refusedPages(bench, range(0x29, 4)), [0x29, 0x2a]);
    });

    it('counts the first read after each power-up, and can protect the count', async () => {
      const bench = await protectedTag('18');
      for (const command of ['3000', '3A0001']) {
        await bench.powerCycle();
        await bench.send(command);
        await bench.send(command);
      }
      assert.equal(await bench.send('3902'), 'NAK0');
      await bench.select();
      await bench.send('1B12345678');
      assert.equal(await bench.send('3902'), '020000');
    });
  });

  it('has three one-way counters on an EV1', async () => {
    const bench = await Bench.selected({ type: 'ultralight-ev1' });
    assert.equal(await bench.send('A501FEFFFF00'), 'ACK');
    assert.deepEqual([await bench.send('3900'), await bench.send('3901')], ['000000', 'FEFFFF']);
    assert.equal(await bench.send('A50102000000'), 'NAK4');
  });

  it('keeps the old or the new count when an EV1 leaves during the step (MF0ULx1 8.7)', async () => {
    const bench = await Bench.selected({ type: 'ultralight-ev1' });
    const steps = new Set();
    for (let tries = 0; tries < 12; tries++) {
      const [before] = bench.card.counters;
      await bench.write(Reg.TxMode, 0x80);
      await bench.start(0x0c, 'A50005000000');
      await bench.pause(2000);
      await bench.write(Reg.TxMode, 0x00);
      await bench.powerCycle();
      steps.add(bench.card.counters[0] - before);
    }
    assert.deepEqual([...steps].sort(), [0, 5]);
  });

  describe('the ASCII mirror', () => {
    /** Gives 24 bytes from a page on, which hold dots. The read raises the counter to that of NTAG21x 8.7.2.1. */
    async function shown(mirror, access, page = 0x0c, from = page) {
      const bench = await Bench.selected({ type: 'ntag213', uid: '04E141124C2880' }, (card) => {
        card.memory.fill('.', 4 * 4, 0x28 * 4);
        card.memory.write(`${mirror}00${byte(page)}FF${access}`, 0x29 * 4, 'hex');
        card.counters[2] = 0x3f30;
      });
      return bytes(await bench.send(`3A${byte(from)}${byte(from + 5)}`)).toString();
    }

    it('gives the examples of NTAG21x tables 15, 18 and 21', async () => {
      assert.equal(await shown('54', '10'), '.04E141124C2880.........');
      assert.equal(await shown('94', '10'), '.003F31.................');
      assert.equal(await shown('D4', '10'), '.04E141124C2880x003F31..');
    });

    it('hides a protected counter (8.7.2), and all that would not fit the user memory (8.7)', async () => {
      assert.equal(await shown('94', '18'), '.'.repeat(24));
      assert.equal(await shown('54', '00', 0x24, 0x22), '.........04E141124C2880.');
      assert.equal(await shown('74', '00', 0x24, 0x22), '.'.repeat(24));
    });
  });

  describe('Ultralight C', () => {
    /** The example of MF0ICU2 7.5.6, with the factory key. */
    const ultralightC = () =>
      Bench.selected({ type: 'ultralight-c' }, (card) => (card.random = () => bytes('51E764602678DF2B')));
    async function logsIn(bench) {
      await bench.send('1A00');
      return (await bench.send('AF0A638559FC7737F9F15D7862EBBE967A')) === '003B884FA07C137CE1';
    }

    it('uses a new key from the next activation (MF0ICU2 7.5.7)', async () => {
      const bench = await ultralightC();
      assert.deepEqual(await refusedPages(bench, range(0x2c, 4)), []);
      assert.ok(await logsIn(bench));
      await bench.send('5000');
      await bench.select();
      assert.equal(await logsIn(bench), false);
      await bench.select();
      assert.equal(await writes(bench, 0x30), false);
    });

    it('shows a step of its counter after an RF reset, and refuses an overflow (MF0ICU2 7.5.11)', async () => {
      const bench = await ultralightC();
      const count = async () => (await bench.send('3029')).slice(0, 4);
      await writes(bench, 0x29, 'F0FF0000');
      await bench.powerCycle();
      await writes(bench, 0x29, 'FEFF0000');
      assert.equal(await count(), 'F0FF');
      await bench.powerCycle();
      assert.equal(await writes(bench, 0x29, '02000000'), false);
      await bench.powerCycle();
      assert.equal(await count(), 'FEFF');
    });

    it('protects more at once, and less from the next power-up', async () => {
      const bench = await ultralightC();
      await writes(bench, 0x2a, '10000000');
      assert.equal(await bench.send('3010'), 'NAK0');
      await bench.powerCycle();
      assert.ok(await logsIn(bench));
      await writes(bench, 0x2b, '01000000');
      await bench.select();
      assert.equal(await bench.send('3010'), 'NAK0');
      await bench.powerCycle();
      assert.equal(await bench.send('3010'), ZERO.repeat(4));
      assert.deepEqual(await refusedPages(bench, [0x0f, 0x10]), [0x10]);
    });

    it('locks pages in fours, and its key, from the next REQA or WUPA (MF0ICU2 7.5.3)', async () => {
      const bench = await ultralightC();
      await writes(bench, 0x28, '22800000');
      assert.ok(await writes(bench, 16));
      await bench.select();
      assert.deepEqual(await refusedPages(bench, [...range(16, 24), 0x2c]), [16, 17, 18, 19, 28, 29, 30, 31, 0x2c]);
    });
  });
});
