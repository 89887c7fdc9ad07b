const assert = require('node:assert/strict');
const { toHex } = require('../../dist/src/core/bytes');
const { createCard } = require('../../dist/src/simulator');
const { durationUs } = require('../../dist/src/simulator/frame');
const { bytes } = require('../support/hex');
const { dataJson, describeWithData } = require('../support/shared-data');
const { Bench, Reg, byte } = require('./bench');

const CARRIER_MHZ = 13.56;

/** Sends a capture's reader frames through the chip, and expects its card frames, CRCs included. */
async function replay(name, card) {
  const { frames } = dataJson('air/iso14443a.json').captures.find((capture) => capture.name === name);
  const bench = await Bench.with([card]);
  for (let index = 0; index < frames.length; index += 2) {
    const [sent, answer] = frames.slice(index, index + 2);
    const before = bench.sim.stats.airTimeUs;
    const { data, error } = await bench.exchange(sent.hex, sent.bits);
    assert.deepEqual({ data, error }, { data: answer.hex, error: 0 }, `answer to ${sent.hex}`);

    // A Proxmark ends a frame at its last modulation, so it counts up to 4 bits less for the two frames.
    const capturedUs = (answer.start + answer.duration - sent.start) / CARRIER_MHZ;
    const simulatedUs = bench.sim.stats.airTimeUs - before - 87;
    assert.ok(Math.abs(simulatedUs - capturedUs) < 50, `${sent.hex}: ${simulatedUs} µs`);
  }
}

/** Plays a register log. A real host's polls take time, so each read of ComIrqReg waits for the value to change. */
async function replayLog(bench, ops) {
  let lastIrq;
  for (const [kind, address, hex] of ops) {
    const register = parseInt(address, 16);
    if (kind === 'W') {
      await bench.write(register, hex);
      continue;
    }
    let value = byte(await bench.read(register));
    if (register === Reg.ComIrq) {
      const stale = () => value !== hex && [lastIrq, '04', '44'].includes(value);
      for (let polls = 0; stale() && polls < 1000; polls++) value = byte(await bench.read(register));
      lastIrq = value;
    }
    assert.equal(value, hex, `register ${address}`);
  }
}

describeWithData('simulator: captures of real cards', () => {
  it('replays the activation of a Classic 1K', () =>
    replay('hf_14a_reader_4b', createCard({ type: 'classic-1k', uid: 'B0BB8904' })));

  it('replays an Ultralight C login and read', () => {
    const card = createCard({ type: 'ultralight-c', uid: '042C83E1ED2580' });
    card.memory[0x2a * 4] = 0x28;
    card.random = () => bytes('D1699D8D9E225321');
    return replay('hf_14a_mfuc_defaultkey', card);
  });

  it('replays a password login and reads', () => {
    const card = createCard({ type: 'ultralight-ev1', uid: '04A81D12DE5F80' });
    card.memory.write('DAE55796ABDA', 0x12 * 4, 'hex');
    return replay('hf_14a_mfu', card);
  });

  it('gives the Ultralight C exchanges of the data sheet and of a real tag', async () => {
    for (const { rndB, exchanges } of dataJson('air/ultralight-c-auth.json').vectors) {
      const bench = await Bench.selected({ type: 'ultralight-c' }, (card) => (card.random = () => bytes(rndB)));
      for (const [sent, answer] of exchanges) assert.equal(await bench.send(sent), answer);
    }
  });

  it('answers GET_VERSION as the data sheets do', async () => {
    const versions = dataJson('air/identification.json').getVersion;
    const cards = {
      NTAG213: { type: 'ntag213' },
      NTAG215: { type: 'ntag215' },
      NTAG216: { type: 'ntag216' },
      MF0UL11: { type: 'ultralight-ev1' },
      MF0UL21: { type: 'ultralight-ev1', pages: 41 },
    };
    for (const [name, options] of Object.entries(cards)) {
      const bench = await Bench.selected(options);
      assert.equal(await bench.send('60'), versions.find(({ card }) => card === name).hex);
    }
  });

  it('has the frame lengths of the Classic data sheet', () => {
    const lengths = [durationUs(32, 'reader'), durationUs(64, 'reader'), durationUs(144, 'reader')];
    assert.deepEqual(
      [...lengths, durationUs(32, 'card'), durationUs(144, 'card')].map(Math.round),
      [368, 708, 1558, 359, 1548],
    );
  });
});

describeWithData('simulator: logs of real chips', () => {
  const logs = () => dataJson('mfrc522/real-chip-observations.json');
  const REQA = [
    ['W', '04', '7F'],
    ['W', '0E', '00'],
    ['W', '09', '26'],
    ['W', '0D', '07'],
    ['W', '01', '0C'],
  ];

  /** These logs hold reads only. The driver sets StartSend straight after it has read BitFramingReg. */
  const withWrites = (ops) => [...REQA, ...ops.flatMap((op) => (op[1] === '0D' ? [op, ['W', '0D', '87']] : [op]))];

  it('has every reset value of the data sheet', async () => {
    const bench = new Bench();
    for (const [address, { name, reset }] of Object.entries(dataJson('mfrc522/registers.json').registers)) {
      assert.match(byte(await bench.read(parseInt(address, 16))), new RegExp(reset.replaceAll('x', '.')), name);
    }
  });

  it('gives a whole register dump', async () => {
    const { values, differsFromReset } = logs().registerDump;
    const bench = new Bench();
    for (const address of differsFromReset.slice(1)) await bench.write(parseInt(address, 16), values[address]);
    // The dump has TimerIRq, so its timer has run out.
    await bench.write(Reg.Control, 0x40);
    for (let waits = 0; waits < 3; waits++) await bench.pause(50000);
    await replayLog(
      bench,
      Object.entries(values).map((entry) => ['R', ...entry]),
    );
  });

  it('replays an anticollision', async () => {
    const bench = await Bench.with([createCard({ type: 'classic-1k', uid: 'C5CC358A' })]);
    await bench.reqa();
    await replayLog(bench, logs().anticollision.ops);
  });

  it('replays a REQA with no answer', async () => replayLog(await Bench.with(), withWrites(logs().reqaNoAnswer.ops)));

  it('replays a REQA with an answer', async () =>
    replayLog(await Bench.with([createCard({ type: 'classic-1k' })]), withWrites(logs().reqaAnswered.ops)));

  it('idles, computes a CRC and raises interrupts as in the libdriver log', async () => {
    const { idle, calcCrc } = logs().libdriver;
    const bench = new Bench();
    await bench.write(Reg.ComIrq, 0x7f);
    await replayLog(
      bench,
      Object.entries(idle).map((entry) => ['R', ...entry]),
    );

    await bench.write(Reg.Mode, 0x3d);
    await bench.start(0x03, toHex(Buffer.from(calcCrc.ascii)));
    assert.equal(byte(await bench.read(0x21)) + byte(await bench.read(0x22)), calcCrc.result);
    assert.deepEqual([await bench.read(Reg.ComIrq), await bench.read(Reg.DivIrq)], [0x04, 0x04]);

    await bench.start(0x02, '');
    assert.equal(await bench.read(Reg.ComIrq), 0x14);
  });

  it('passes the self-test of versions 1.0 and 2.0, but only as 16.1.1 prepares it', async () => {
    const { byVersion } = dataJson('mfrc522/registers.json').selfTest;
    async function selfTest(bench, clearBuffer = true) {
      if (clearBuffer) await bench.start(0x01, '00'.repeat(25));
      await bench.write(Reg.AutoTest, 0x09);
      await bench.start(0x03, '00');
      await bench.pause(1000);
      return bench.fifo();
    }
    assert.equal(await selfTest(new Bench({ version: 0x91 })), byVersion[91]);
    assert.equal(await selfTest(new Bench()), byVersion[92]);
    assert.notEqual(await selfTest(new Bench(), false), byVersion[92]);

    const clone = new Bench();
    clone.sim.setFault('bad-self-test', true);
    const result = await selfTest(clone);
    assert.equal(result.length, 128);
    assert.notEqual(result, byVersion[92]);
  });
});
