const assert = require('node:assert/strict');
const { cardKeyOf } = require('../../dist/src/cards/credential/card-keys');
const { createCard } = require('../../dist/src/simulator');
const { hex } = require('../support/hex');
const { rejectsWith, ringOf, withRig } = require('../support/rig');
const { record, tornAtEveryFrame } = require('./support');

const OLD = ringOf('site', { old: '8F3A5C1D7E9B2046A1C4E7F0935B6D28' });
const NEW = ringOf('site', { new: '5B0E92C7D14A68F33C7E01B9A6D5842F' });
const BOTH = [...NEW, ...OLD];
const METHODS = { 'ultralight-c': '3des', desfire: 'aes', ntag424: 'aes' };

const issue = (rig, ring) => rig.reader.write({ mode: 'issue', ring });
const unissue = (rig, ring) => rig.reader.write({ mode: 'unissue', ring });
const status = async (rig, apdu) => (await rig.reader.transmit(apdu)).statusWord;

/** "refused", or the strength and the name of the key. */
async function check(rig, ring, key) {
  const { ok, strength, keyName } = await rig.reader.authenticate({ ring, key });
  return ok ? `${strength} ${keyName}` : 'refused';
}

const withCard = (type, body) => withRig({}, async (rig) => body(rig, await rig.place(type)));

function withIssued(type, body) {
  return withCard(type, async (rig, card) => {
    await issue(rig, OLD);
    await body(rig, card);
  });
}

/** The versions of an NTAG 424's five keys. The factory's are zero. */
async function keyVersions(rig) {
  await status(rig, '00A4040C07D276000085010100');
  const versions = [];
  for (const key of [0, 1, 2, 3, 4]) versions.push((await rig.reader.transmit([0x90, 0x64, 0, 0, 1, key, 0])).data[0]);
  return versions;
}

async function assertFactoryState(rig, card) {
  assert.equal(await check(rig), 'none factory');
  if (card.type === 'ultralight-c') assert.deepEqual(card.memory, createCard({ type: card.type }).memory);
  if (card.type === 'desfire') assert.equal(await status(rig, '905A000003012C5200'), '91A0');
  if (card.type === 'ntag424') assert.deepEqual(await keyVersions(rig), [0, 0, 0, 0, 0]);
}

for (const [type, method] of Object.entries(METHODS)) {
  describe(`a credential on ${type}`, function () {
    this.timeout(120_000);

    it('is strong once issued, and as new once returned', () =>
      withCard(type, async (rig, card) => {
        assert.equal(await check(rig, OLD), 'refused');
        await assertFactoryState(rig, card);
        assert.equal((await issue(rig, OLD)).keyName, 'old');
        assert.equal((await rig.reader.authenticate({ ring: OLD })).method, method);
        assert.equal(await check(rig, OLD), 'strong old');
        assert.equal(await check(rig, NEW, OLD[0].bytes), 'strong msg.key');
        assert.equal(await check(rig, ringOf('direct', { own: cardKeyOf(OLD[0], type, card.uid) })), 'strong own');
        assert.equal(await check(rig), 'refused');
        await unissue(rig, OLD);
        assert.equal(await check(rig, OLD), 'refused');
        await assertFactoryState(rig, card);
        assert.deepEqual(rig.events, ['online', `arrived ${hex(card.uid)}`]);
      }));

    it('is neither accepted nor changed by another site', () =>
      withIssued(type, async (rig) => {
        assert.equal(await check(rig, NEW), 'refused');
        await rejectsWith(issue(rig, NEW), 'AUTH_FAILED');
        await rejectsWith(unissue(rig, NEW), 'AUTH_FAILED');
        assert.equal(await check(rig, OLD), 'strong old');
      }));

    it("refuses a copy with the same UID, even one that holds another card's key", () =>
      withIssued(type, async (rig, card) => {
        await rig.removeAll();
        await rig.place({ type, uid: card.uid });
        assert.equal(await check(rig, OLD), 'refused');
        await rig.removeAll();
        const sibling = await rig.place({ type, uid: '04112233445566' });
        await issue(rig, OLD);
        await rig.removeAll();
        sibling.uid = card.uid;
        await rig.place(sibling);
        assert.equal(await check(rig, OLD), 'refused');
      }));

    it('refuses a replayed exchange', () =>
      withIssued(type, async (rig, card) => {
        const receive = card.receive.bind(card);
        const recorded = [];
        const isToken = ({ data }) => data.length > 18;
        // The same nonce gives the same challenge, and the recorded proof follows it.
        card.random = (count) => Buffer.alloc(count, 0x5a);
        card.receive = (frame, ...rest) => {
          const answer = receive(frame, ...rest);
          if (!isToken(frame)) return answer;
          recorded.push(answer);
          return recorded[0];
        };
        assert.equal(await check(rig, OLD), 'strong old');
        assert.equal(await check(rig, OLD), 'refused');
        assert.equal(recorded.length, 2);
      }));

    it('rotates to the first site key', () =>
      withIssued(type, async (rig) => {
        assert.equal(await check(rig, BOTH), 'strong old');
        assert.equal((await issue(rig, BOTH)).keyName, 'new');
        assert.equal(await check(rig, NEW), 'strong new');
        assert.equal(await check(rig, OLD), 'refused');
      }));

    it('is not strong under a site key that anyone knows', () =>
      withCard(type, async (rig) => {
        const zeros = ringOf('site', { zeros: Buffer.alloc(16) });
        await issue(rig, zeros);
        assert.equal(await check(rig, zeros), 'none zeros');
      }));

    for (const delayMs of type === 'ultralight-c' ? [0, 2] : [0]) {
      const moment = delayMs ? 'during every write' : 'at every frame';
      /** A torn change leaves one of the `allowed` verdicts; then it is run again, or undone. */
      const survives = (prepare, change, allowed, finish) =>
        tornAtEveryFrame(
          type,
          async (rig, card, tear) => {
            if (prepare) await issue(rig, prepare);
            const { error } = await tear(() => change(rig));
            assert.ok((error ? allowed : allowed.slice(-1)).includes(await check(rig, BOTH)));
            await finish(rig, card);
          },
          delayMs,
        );

      async function issueAgain(rig, card) {
        await issue(rig, BOTH);
        assert.equal(await check(rig, NEW), 'strong new');
        await unissue(rig, NEW);
        await assertFactoryState(rig, card);
      }

      async function returnIt(rig, card) {
        await unissue(rig, BOTH);
        await assertFactoryState(rig, card);
      }

      it(`survives an issue torn ${moment}`, async () => {
        for (const finish of [issueAgain, returnIt]) {
          await survives(undefined, (rig) => issue(rig, NEW), ['refused', 'strong new'], finish);
        }
      });

      it(`survives a rotation torn ${moment}`, () =>
        survives(OLD, (rig) => issue(rig, BOTH), ['strong old', 'refused', 'strong new'], issueAgain));

      it(`survives a return torn ${moment}`, () =>
        survives(OLD, (rig) => unissue(rig, OLD), ['strong old', 'refused'], returnIt));
    }

    it('is never refused for one lost or damaged frame, and reports a card that left', () =>
      withIssued(type, async (rig, card) => {
        const frames = await record(rig, () => check(rig, BOTH));
        for (let n = 1; n <= frames.length; n++) {
          for (const verdict of ['drop', 'damage']) {
            const outcome = await rig.interfereAt(
              n,
              () => verdict,
              () => check(rig, BOTH),
            );
            assert.equal(outcome.result, 'strong old', `${verdict} ${n}: ${outcome.error}`);
          }
          const pinned = () => rig.reader.authenticate({ ring: BOTH, uid: card.uid });
          const { result, error } = await rig.interfereAt(n, () => rig.simulator.remove(), pinned);
          assert.ok(result?.ok || error?.code === 'CARD_GONE', `left at ${n}: ${error}`);
          await rig.removeAll();
          await rig.place(card);
        }
      }));

    it('is identified, issued, checked and returned under 3% noise', () =>
      withRig({ faults: { 'frame-noise': 0.03 } }, async (rig) => {
        for (let round = 0; round < 25; round++) {
          await rig.place(type);
          assert.equal(rig.reader.cards[0].type, type);
          await issue(rig, OLD);
          for (let tap = 0; tap < 4; tap++) assert.equal(await check(rig, BOTH), 'strong old');
          await unissue(rig, OLD);
          assert.equal(await check(rig), 'none factory');
          await rig.removeAll();
        }
      }));
  });
}

describe('issuing', () => {
  it('needs a site key, a suitable card and a fixed UID', async () => {
    await withCard('desfire', (rig) => rejectsWith(issue(rig, ringOf('direct', { a: OLD[0].bytes })), 'BAD_INPUT'));
    await withCard('ntag213', (rig) => rejectsWith(issue(rig, OLD), 'UNSUPPORTED_CARD'));
    await withCard(Object.assign(createCard({ type: 'desfire' }), { uid: Buffer.of(8, 1, 2, 3) }), (rig) =>
      rejectsWith(issue(rig, OLD), 'UNSUPPORTED_CARD', /random UID/),
    );
  });

  it("leaves a DESFire's other applications alone", () =>
    withCard('desfire', async (rig) => {
      const applications = async () => hex((await rig.reader.transmit('906A000000')).data);
      assert.equal(await status(rig, '90CA00000516AE000F8200'), '9100');
      const before = await applications();
      await issue(rig, OLD);
      assert.equal(await applications(), `${before}012C52`);
      await unissue(rig, OLD);
      assert.equal(await applications(), before);
    }));

  it('changes all five keys of an NTAG 424, which still takes NDEF', () =>
    withIssued('ntag424', async (rig) => {
      assert.ok((await keyVersions(rig)).every((version) => version > 0));
      await check(rig, OLD);
      await rig.reader.write({ mode: 'ndef', payload: 'hello' });
      assert.equal((await rig.reader.read({ mode: 'ndef' })).payload[0].data, 'hello');
    }));

  it('spends none of the failed logins that would block an NTAG 424', () =>
    withIssued('ntag424', async (rig, card) => {
      for (const ring of [NEW, BOTH, undefined]) await check(rig, ring);
      assert.deepEqual(
        card.apdus.filter(({ response }) => hex(response) === '91AE'),
        [],
      );
    }));

  describe('an Ultralight C', () => {
    const LOCK_BYTE_3 = 0x28 * 4 + 1;
    const AUTH0 = 0x2a * 4;
    const KEY = 0x2c * 4;

    it('protects the key and leaves user memory free', () =>
      withIssued('ultralight-c', async (rig, card) => {
        assert.equal(card.memory[AUTH0], 0x2a);
        await rig.reader.write({ block: 0x27, payload: '01020304' });
        assert.equal(hex((await rig.reader.read({ block: 0x27 })).payload), '01020304');
      }));

    it('does not accept a card whose key can still be written', () =>
      withIssued('ultralight-c', async (rig, card) => {
        card.memory[AUTH0] = 0x30;
        assert.equal(await check(rig, OLD), 'refused');
      }));

    it('recovers a key page that a tear left garbled', () =>
      withIssued('ultralight-c', async (rig, card) => {
        card.memory[AUTH0] = 0x30;
        card.memory.fill(0xe7, KEY + 4, KEY + 8);
        await issue(rig, OLD);
        assert.equal(await check(rig, OLD), 'strong old');
      }));

    it("keeps the owner's protection of user memory, which the ring opens", () =>
      withCard('ultralight-c', async (rig, card) => {
        card.memory[AUTH0] = 0x10;
        await issue(rig, OLD);
        assert.equal(card.memory[AUTH0], 0x10);
        await rejectsWith(rig.reader.read({ block: 0x10 }), 'AUTH_FAILED');
        await rig.reader.write({ block: 0x10, payload: '01020304', ring: BOTH });
        assert.equal(hex(card.memory.subarray(0x40, 0x44)), '01020304');
      }));

    it("changes nothing on a locked card, or on one with somebody else's key", async () => {
      for (const [offset, code] of [
        [LOCK_BYTE_3, 'ACCESS_DENIED'],
        [KEY, 'AUTH_FAILED'],
      ]) {
        const card = createCard({ type: 'ultralight-c' });
        card.memory[offset] = 0x80;
        const before = Buffer.from(card.memory);
        await withCard(card, (rig) => rejectsWith(issue(rig, OLD), code));
        assert.deepEqual(card.memory, before);
      }
    });
  });
});
