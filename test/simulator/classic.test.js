const assert = require('node:assert/strict');
const { range, toHex } = require('../../dist/src/core/bytes');
const { dataJson, describeWithData } = require('../support/shared-data');
const { Bench, FACTORY_KEY, Reg, byte } = require('./bench');

const KEYS = { A: 'A1A2A3A4A5A6', B: 'B1B2B3B4B5B6' };
const DATA = '00112233445566778899AABBCCDDEEFF';
/** MF1S50yyX table 4: 1234567 at address 17. */
const VALUE = '87D612007829EDFF87D6120011EE11EE';

const blockOf = (card, block) => toHex(card.memory.subarray(block * 16, block * 16 + 16));
const setBlock = (card, block, hex) => card.memory.write(hex, block * 16, 'hex');

/** Bytes 6 to 8 for four conditions such as '001' (figure 10). */
function accessBytes(conditions) {
  const [c1, c2, c3] = range(0, 3).map((c) => conditions.reduce((bits, text, group) => bits | (text[c] << group), 0));
  return toHex([~((c2 << 4) | c1), (c1 << 4) | (~c3 & 15), (c3 << 4) | c2]);
}

async function loggedIn(options = { type: 'classic-1k' }, block = 4) {
  const bench = await Bench.selected(options);
  assert.ok(await bench.login(block));
  return bench;
}

describe('simulator: MIFARE Classic', () => {
  for (const [type, uid, sak, lastBlock] of [
    ['classic-mini', '01020304', '09', 19],
    ['classic-1k', '04112233445566', '08', 63],
    ['classic-4k', 'F1F2F3F4', '18', 255],
  ]) {
    it(`${type} is selected, written and read up to block ${lastBlock}`, async () => {
      const bench = await Bench.selected({ type, uid });
      assert.deepEqual(await bench.select(), { uid, sak });
      assert.ok(await bench.login(lastBlock));
      assert.equal(await bench.sendBoth(`A0${byte(lastBlock - 1)}`, DATA), 'ACK');
      assert.equal(await bench.send(`30${byte(lastBlock - 1)}`), DATA);
      assert.equal(await bench.send(`30${byte(lastBlock)}`), '000000000000FF078069FFFFFFFFFFFF');
      assert.equal(bench.card.memory.length, (lastBlock + 1) * 16);
    });
  }

  it('is silent to a wrong key, and then to the right one until it is selected again', async () => {
    const bench = await Bench.selected({ type: 'classic-1k' });
    assert.equal(await bench.login(4, 'A', KEYS.A), false);
    assert.deepEqual([await bench.read(Reg.Command), await bench.read(Reg.ComIrq)], [0x0e, 0x05]);
    assert.equal(await bench.login(4), false);
    await bench.select();
    assert.ok(await bench.login(4));
  });

  it('needs the last four bytes of a long UID', async () => {
    const bench = await Bench.selected({ type: 'classic-1k', uid: '04112233445566' });
    assert.equal(await bench.login(4, 'A', FACTORY_KEY, '04112233'), false);
  });

  it('ends a login to a block that it lacks with ProtocolErr', async () => {
    const bench = await loggedIn();
    assert.equal(await bench.login(64), false);
    assert.deepEqual([await bench.read(Reg.Error), await bench.read(Reg.Status2)], [0x01, 0x00]);
  });

  it('opens one sector at a time, by nested logins', async () => {
    const bench = await loggedIn();
    assert.ok(await bench.login(8));
    assert.equal(await bench.send('3008'), '00'.repeat(16));
    assert.equal(await bench.send('3004'), 'NAK4');
    assert.equal(bench.card.state, 'idle');
  });

  it('understands nothing unless both sides encipher', async () => {
    const bench = await loggedIn();
    await bench.write(Reg.Status2, 0);
    await bench.send('5000');
    assert.equal(bench.card.state, 'idle');

    await bench.select();
    await bench.login(4);
    await bench.send('5000');
    assert.equal(bench.card.state, 'halt');
    assert.equal(await bench.wupa(), undefined);
    await bench.write(Reg.Status2, 0);
    assert.equal(await bench.wupa(), '0400');
  });

  it('refuses block 0, and any access before a login', async () => {
    assert.equal(await (await loggedIn({ type: 'classic-1k' }, 0)).send('A000'), 'NAK4');
    assert.equal(await (await Bench.selected({ type: 'classic-1k' })).send('3004'), 'NAK4');
  });

  it('loses a sector for good to malformed access bits', async () => {
    const bench = await loggedIn();
    assert.equal(await bench.sendBoth('A007', FACTORY_KEY + '00000000' + FACTORY_KEY), 'ACK');
    for (const command of ['3004', '3007', 'A007']) {
      await bench.powerCycle();
      await bench.login(4);
      assert.equal(await bench.send(command), 'NAK4');
    }
  });

  it('changes a value only by TRANSFER, and does not acknowledge the operand', async () => {
    const bench = await loggedIn();
    setBlock(bench.card, 4, VALUE);
    assert.equal(await bench.sendBoth('C104', '02000000'), undefined);
    assert.equal(blockOf(bench.card, 4), VALUE);
    assert.equal(await bench.send('B004'), 'ACK');
    assert.equal(blockOf(bench.card, 4), '89D612007629EDFF89D6120011EE11EE');

    await bench.sendBoth('C004', '02000000');
    await bench.send('B005');
    await bench.sendBoth('C205', '12345678');
    await bench.send('B006');
    assert.equal(blockOf(bench.card, 6), VALUE);
    // The NAK tells that the transfer buffer is valid.
    assert.equal(await bench.send('C107'), 'NAK0');
  });

  it('refuses a value operation on other data, and a transfer of nothing', async () => {
    for (const command of ['C104', 'B004']) assert.equal(await (await loggedIn()).send(command), 'NAK4');
  });

  it('keeps the old or the new block when it leaves during the write', async () => {
    const outcomes = new Set();
    const bench = await loggedIn();
    for (let tries = 0; tries < 12; tries++) {
      setBlock(bench.card, 4, VALUE);
      await bench.send('A004');
      await bench.write(Reg.TxMode, 0x80);
      await bench.start(0x0c, DATA);
      await bench.pause(2500);
      await bench.write(Reg.TxMode, 0x00);
      await bench.powerCycle();
      await bench.login(4);
      outcomes.add(blockOf(bench.card, 4));
    }
    assert.deepEqual([...outcomes].sort(), [DATA, VALUE]);
  });

  describe('UID-changeable', () => {
    const block0 = (uidAndCheck) => `${uidAndCheck}0804006263646566676869`;
    async function unlock(bench) {
      await bench.send('5000');
      return [await bench.raw('40', 7), await bench.raw('43')];
    }

    it('of the first generation takes any block after the unlock sequence, and can be repaired', async () => {
      const bench = await Bench.selected({ type: 'classic-magic' });
      assert.deepEqual(await unlock(bench), ['0A', '0A']);
      assert.equal(await bench.sendBoth('A000', block0('1122334400')), 'ACK');
      await assert.rejects(bench.powerCycle(), /no SAK/);
      assert.deepEqual(await unlock(bench), ['0A', '0A']);
      assert.equal(await bench.send('3003'), 'FFFFFFFFFFFFFF078069FFFFFFFFFFFF');
      await bench.sendBoth('A000', block0('1122334444'));
      assert.equal((await bench.powerCycle()).uid, '11223344');
    });

    it('of the second generation takes an ordinary write, and has no unlock sequence', async () => {
      const bench = await loggedIn({ type: 'classic-4k', magic: 'gen2' }, 0);
      assert.equal(await bench.sendBoth('A000', block0('1122334444')), 'ACK');
      assert.deepEqual(await bench.powerCycle(), { uid: '11223344', sak: '08' });
      assert.deepEqual(await unlock(bench), [undefined, undefined]);
    });
  });
});

describeWithData('simulator: the access bits of MIFARE Classic', () => {
  const tables = () => dataJson('air/mifare-classic.json');

  /** Which of the keys get a true result from `attempt`, spelt as in the tables. */
  async function keysThatCan(access, attempt, type = 'classic-1k', trailer = 7) {
    let keys = '';
    for (const keyType of 'AB') {
      const bench = await Bench.selected({ type }, (card) => {
        for (const block of range(trailer - (trailer < 128 ? 3 : 15), trailer < 128 ? 3 : 15))
          setBlock(card, block, VALUE);
        setBlock(card, trailer, `${KEYS.A}${access}69${KEYS.B}`);
      });
      assert.ok(await bench.login(trailer, keyType, KEYS[keyType]));
      if (await attempt(bench)) keys += keyType;
    }
    return keys || '-';
  }

  const accepts = (command) => async (bench) => !(await bench.send(command)).startsWith('NAK');

  async function dataRow(access, block) {
    const row = [];
    for (const op of ['30', 'A0', 'C1', 'C0']) row.push(await keysThatCan(access, accepts(op + byte(block))));
    return row;
  }

  it('gives data blocks the rights of table 8', async () => {
    for (const [condition, row] of Object.entries(tables().dataRights.rows)) {
      const access = accessBytes(['000', condition, '000', '011']);
      assert.deepEqual(await dataRow(access, 5), row, condition);
      assert.equal(await keysThatCan(access, accepts('C205')), row[3]);
      const transfers = async (bench) => (await bench.sendBoth('C204', '00000000'), accepts('B005')(bench));
      assert.equal(await keysThatCan(access, transfers), row[3]);
    }
  });

  it('gives trailers the rights of table 7, and a readable key B none', async () => {
    const written = `C1C2C3C4C5C6${accessBytes(['111', '111', '111', '111'])}00D1D2D3D4D5D6`;
    const writes = (from, to) => async (bench) => {
      await bench.sendBoth('A007', written);
      return blockOf(bench.card, 7).slice(from, to) === written.slice(from, to);
    };
    const reads = (part) => async (bench) => (await bench.send('3007')).includes(part);

    for (const [condition, row] of Object.entries(tables().trailerRights.rows)) {
      const access = accessBytes(['000', '000', '000', condition]);
      const found = [];
      for (const attempt of [writes(0, 12), reads(access), writes(12, 20), reads(KEYS.B), writes(20, 32)]) {
        found.push(await keysThatCan(access, attempt));
      }
      assert.deepEqual(found, row, condition);
      assert.equal(await keysThatCan(access, reads(KEYS.A)), '-');
      assert.equal(await keysThatCan(access, accepts('3004')), row[3] === '-' ? 'AB' : 'A');
    }
  });

  it('reads the published access bytes in the right order', async () => {
    const { accessBits, dataRights } = tables();
    for (const { bytes6to8, c1c2c3ForBlocks0to3: conditions } of accessBits) {
      assert.equal(accessBytes(conditions), bytes6to8);
      if (conditions[3] === '001') continue;
      for (const group of range(0, 3))
        assert.deepEqual(await dataRow(bytes6to8, 4 + group), dataRights.rows[conditions[group]]);
    }
  });

  it('groups the blocks of a large sector in fives', async () => {
    const access = accessBytes(['000', '111', '011', '011']);
    const found = [];
    for (const block of range(128, 15))
      found.push(await keysThatCan(access, accepts(`30${byte(block)}`), 'classic-4k', 143));
    assert.deepEqual(
      found,
      ['AB', '-', 'B'].flatMap((keys) => Array(5).fill(keys)),
    );
  });
});
