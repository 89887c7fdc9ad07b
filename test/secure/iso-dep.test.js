const assert = require('node:assert/strict');
const { createCard } = require('../../dist/src/simulator');
const { hex } = require('../support/hex');
const fc = require('../support/property');
const { rejectsWith, withRig } = require('../support/rig');
const { record, tornAtEveryFrame } = require('./support');

/** The simulated phone's app answers each command with that command's data. */
const SELECT_APP = '00A4040007F0010203040506';
const dataOf = (length) => Buffer.from(Array.from({ length }, (_, i) => i));
const echoOf = (length) => Buffer.of(0x80, 0x10, 0, 0, length, ...dataOf(length), 0);

function withPhone(body, options = {}) {
  return withRig(options, async (rig) => {
    const phone = await rig.place('phone');
    assert.equal((await rig.reader.transmit(SELECT_APP)).statusWord, '9000');
    await body(rig, phone);
  });
}

/** Sends a command that must succeed, which needs the app to be selected still, and run exactly once. */
async function echo(rig, phone, length = 3) {
  phone.apdus.length = 0;
  const { data, statusWord } = await rig.reader.transmit(echoOf(length), { uid: phone.uid });
  assert.deepEqual([hex(data), statusWord, phone.apdus.length], [hex(dataOf(length)), '9000', 1]);
}

const arrivals = (rig) => rig.events.filter((event) => event !== 'online');

describe('ISO-DEP on the simulator', function () {
  this.timeout(120_000);

  it('identifies each kind whichever frame of its arrival is lost or damaged', async () => {
    for (const type of ['desfire', 'ntag424', 'plus', 'iso-dep', 'phone']) {
      await withRig({}, async (rig) => {
        for (let n = 1; n <= 24; n++) {
          for (const verdict of ['drop', 'damage']) {
            const { error } = await rig.interfereAt(
              n,
              () => verdict,
              () => rig.place(type),
            );
            assert.ifError(error);
            assert.equal(rig.reader.cards[0].type, type === 'phone' ? 'iso-dep' : type, `${verdict} ${n}`);
            await rig.removeAll();
          }
        }
        assert.equal(arrivals(rig).length, 2 * 48);
      });
    }
  });

  it('does not wait long to identify a slow phone', () =>
    withRig({}, async (rig) => {
      const phone = Object.assign(createCard({ type: 'phone' }), { commandTimeMs: () => 20_000 });
      rig.simulator.place(phone);
      assert.ok((await rig.until(() => rig.sees(phone))) < 1200);
      assert.equal(rig.reader.cards[0].type, 'iso-dep');
      phone.commandTimeMs = undefined;
      await rig.wait(1000);
      assert.equal((await rig.reader.transmit(SELECT_APP)).statusWord, '9000');
      assert.equal(arrivals(rig).length, 1);
    }));

  it('chains commands and responses of every length within 64 bytes', () =>
    withPhone(async (rig, phone) => {
      const frames = await record(rig, async () => {
        for (let length = 1; length <= 255; length++) await echo(rig, phone, length);
      });
      assert.equal(Math.max(...frames.map(({ data }) => data.length)), 64);
    }));

  it('recovers from any one or two lost or damaged blocks', () =>
    withPhone(async (rig, phone) => {
      phone.commandTimeMs = () => 400;
      const { length } = await record(rig, () => echo(rig, phone, 130));
      for (let first = 1; first <= length; first++) {
        for (let second = first; second <= length + 4; second++) {
          for (const verdict of ['drop', 'damage']) {
            let n = 0;
            rig.simulator.onFrame = () => ([first, second].includes(++n) ? verdict : undefined);
            await echo(rig, phone, 130);
          }
        }
      }
      assert.equal(arrivals(rig).length, 1);
    }));

  it('never runs a command twice, however many blocks fail', () => {
    const verdicts = fc.array(fc.constantFrom(undefined, undefined, 'drop', 'damage'), { maxLength: 60, size: 'max' });
    return fc.assert(
      fc.asyncProperty(verdicts, fc.integer({ min: 1, max: 255 }), fc.nat(700), (script, length, timeMs) =>
        withPhone(async (rig, phone) => {
          let n = 0;
          phone.commandTimeMs = () => timeMs;
          rig.simulator.onFrame = () => script[n++];
          await echo(rig, phone, length).catch((error) => {
            assert.match(String(error.code), /^(COMMUNICATION|CARD_GONE)$/, error);
            assert.ok(phone.apdus.length <= (/outcome .* is unknown/.test(error.message) ? 1 : 0));
          });
        }),
      ),
      { numRuns: 200 },
    );
  });

  it('waits for a slow command, but not for ever', () =>
    withPhone(async (rig, phone) => {
      phone.commandTimeMs = () => 20_000;
      await echo(rig, phone);
      phone.commandTimeMs = () => 600_000;
      await rejectsWith(echo(rig, phone), 'COMMUNICATION', /outcome of the command is unknown/);
    }));

  it('says that the outcome is unknown when the phone leaves before its answer', () =>
    withPhone(async (rig, phone) => {
      phone.commandTimeMs = () => void rig.clock.after(1, () => rig.simulator.remove());
      await rejectsWith(echo(rig, phone), 'CARD_GONE', /outcome of the command is unknown/);
    }));

  it('keeps a resting phone as one arrival, with its state, also under noise', async () => {
    for (const faults of [{}, { 'frame-noise': 0.03 }]) {
      const rest = async (rig, phone) => {
        for (let i = 0; i < 20; i++) {
          await rig.wait(3000);
          await echo(rig, phone, 100);
        }
        assert.deepEqual(arrivals(rig), [`arrived ${hex(phone.uid)}`]);
        assert.ok(rig.reader.cards[0].randomUid);
        rig.simulator.remove();
        assert.ok((await rig.until(() => rig.reader.cards.length === 0)) < 300);
      };
      await withPhone(rest, { faults });
    }
  });

  it('keeps that state beside another card, and lets them take turns', async () => {
    for (const type of ['classic-1k', 'ntag213', 'desfire']) {
      await withRig({}, async (rig) => {
        const [other, phone] = [await rig.place(type), await rig.place('phone')];
        for (let turn = 0; turn < 2; turn++) {
          await rig.reader.transmit(SELECT_APP, { uid: phone.uid });
          await rig.wait(2000);
          await echo(rig, phone);
          assert.deepEqual((await rig.reader.read({ mode: 'ndef', uid: other.uid })).payload, []);
        }
        assert.equal(arrivals(rig).length, 2);
      });
    }
  });

  it('finds an open card again after a reset of the chip', () =>
    withRig({}, async (rig) => {
      await rig.place('ntag424');
      const select = async () => (await rig.reader.transmit('00A4040C07D276000085010100')).statusWord;
      assert.equal(await select(), '9000');
      await rig.reader.reset();
      assert.equal(await select(), '9000');
      await rig.wait(500);
      assert.equal(arrivals(rig).length, 1);
    }));

  it('finds an open card again after a burst of noise that made it seem gone', () =>
    withPhone(async (rig) => {
      rig.simulator.onFrame = () => 'drop';
      await rig.until(() => rig.reader.cards.length === 0);
      await rig.wait(200);
      rig.simulator.onFrame = undefined;
      await rig.until(() => rig.reader.cards.length === 1, 30_000);
    }));
});

describe('NDEF on Type 4 tags', function () {
  this.timeout(120_000);

  const write = (rig, payload) => rig.reader.write({ mode: 'ndef', payload });
  const read = async (rig) => (await rig.reader.read({ mode: 'ndef' })).payload.map(({ data }) => data).join();

  it('fills an NTAG 424 to its last byte, and refuses one more', () =>
    withRig({}, async (rig) => {
      await rig.place('ntag424');
      assert.equal(await read(rig), '');
      const longest = 'x'.repeat(254 - 7);
      await write(rig, longest);
      await rejectsWith(write(rig, `${longest}x`), 'TOO_LARGE', /255 bytes.*254/);
      assert.equal(await read(rig), longest);
    }));

  it('reads nothing from a card without the NDEF application, and cannot write it', async () => {
    for (const type of ['desfire', 'phone']) {
      await withRig({}, async (rig) => {
        await rig.place(type);
        assert.equal(await read(rig), '');
        await rejectsWith(write(rig, 'hello'), 'UNSUPPORTED_CARD');
      });
    }
  });

  for (const type of ['ntag424', 'iso-dep']) {
    it(`leaves the old message, none or the new on ${type} when a write is torn`, async () => {
      const [before, after] = ['old '.repeat(30), 'NEW-'.repeat(50)];
      const seen = new Set();
      await tornAtEveryFrame(type, async (rig, card, tear) => {
        await write(rig, before);
        const { error } = await tear(() => write(rig, after));
        const text = await read(rig);
        if (!error) assert.equal(text, after);
        seen.add(text);
      });
      assert.deepEqual([...seen], [before, '', after]);
    });
  }
});
