const assert = require('node:assert/strict');
const { rejectsWith, ringOf } = require('../support/rig');
const { atDesk, cardWith, PASSWORD, peek, protectedTag, URL } = require('./support');

const SURE = { allowIrreversible: true };
const WRONG = '0BADC0DE';
const several = ringOf('password', { wrong: WRONG, right: PASSWORD });

/** How many passwords reach the tag during `action`. */
async function passwordsSent(desk, action) {
  return (await desk.sentDuring(action)).filter((frame) => /^1B.{12}$/.test(frame)).length;
}

describe('tag pages', () => {
  atDesk('keeps data out of the lock, one-time and configuration pages', async (desk) => {
    await desk.present('ntag213');
    for (const block of [1, 2, 3, 40, 41, 42, 43, 44])
      await desk.refuses('UNSAFE_WRITE', /./, 'blocks', 'FFFFFFFF', { block });
    for (const block of [2, 40, 41]) await desk.refuses('UNSAFE_WRITE', /./, 'blocks', 'FFFFFFFF', { block, ...SURE });
    await desk.refuses('TOO_LARGE', /locks/, 'text', 'too long', { block: 39 });
  });

  atDesk('sets one-time bits with the switch, and none if the result would differ', async (desk) => {
    const card = await desk.present('ultralight');
    await desk.write('blocks', '00000001', { block: 3, ...SURE });
    await desk.refuses('BAD_INPUT', /cleared/, 'blocks', '00000002', { block: 3, ...SURE });
    assert.equal(peek(card, 3), '00000001');
  });

  atDesk('sees a locked or protected page before it writes the first', async (desk) => {
    await desk.present(cardWith('ntag213', { 40: '02' }));
    await desk.refuses('ACCESS_DENIED', /Page 18/, 'text', '', { count: 20 });
    assert.deepEqual((await desk.read('info')).lockedPages, [18, 19]);
    await desk.present(protectedTag({ from: 10 }));
    await desk.refuses('AUTH_FAILED', /password/, 'text', '', { count: 7 });
  });

  atDesk('needs no password before the first protected page', async (desk) => {
    await desk.present(protectedTag({ from: 12, reads: true }));
    await desk.write('ndef', URL);
    assert.deepEqual(await desk.records(), [URL]);
    await rejectsWith(desk.read('blocks', { block: 11, count: 2 }), 'AUTH_FAILED');
  });

  atDesk('never passes off the wrapped pages of an Ultralight C as protected ones', async (desk) => {
    await desk.present(cardWith('ultralight-c', { 6: '41424344', 42: '06', 44: '11'.repeat(8) + '22'.repeat(8) }));
    await rejectsWith(desk.read('blocks', { count: 3 }), 'AUTH_FAILED');
    assert.equal(await desk.read('text', { count: 3, key: '11'.repeat(8) + '22'.repeat(8) }), `${'\0'.repeat(8)}ABCD`);
  });

  atDesk('knows the larger Ultralight EV1, from the tag and from a raw file', async (desk) => {
    await desk.present(cardWith({ type: 'ultralight-ev1', pages: 41 }, { 35: '41424344' }));
    const file = await desk.read('dump');
    const target = await desk.present({ type: 'ultralight-ev1', pages: 41 });
    await desk.write('restore', file);
    assert.equal(peek(target, 35), '41424344');
  });
});

describe('tag passwords', () => {
  atDesk('sets protection, proves the PACK, and takes it off again', async (desk) => {
    const card = await desk.present('ntag215');
    const factory = peek(card, 0, 135);
    await desk.write('keys', { password: PASSWORD, pack: '1234', protect: 'read-write', from: 8 });
    assert.equal(peek(card, 131, 4), `0400000880000000${PASSWORD}12340000`);
    await desk.present(card);
    const proof = ({ ok, method, strength }) => [ok, method, strength];
    assert.deepEqual(proof(await desk.reader.authenticate({ key: `${PASSWORD}9999` })), [false, 'password', 'none']);
    assert.deepEqual(proof(await desk.reader.authenticate({ key: `${PASSWORD}1234` })), [true, 'password', 'weak']);
    // The proved password serves the next operation.
    await desk.write('keys', { password: null });
    assert.equal(peek(card, 0, 135), factory);
  });

  atDesk('sets an attempt limit only with the switch, and keeps it through a change', async (desk) => {
    const card = await desk.present('ultralight-ev1');
    await desk.refuses('UNSAFE_WRITE', /attempt limit/, 'keys', { password: PASSWORD, attempts: 3 });
    await desk.refuses('BAD_INPUT', /Give password/, 'keys', { protect: 'write' });
    await desk.write('keys', { password: PASSWORD, attempts: 3 }, SURE);
    await desk.write('keys', { password: WRONG }, { key: PASSWORD });
    assert.equal(peek(card, 16, 3), `0000000403050000${WRONG}`);
    assert.equal(card.failedLogins, 0);
  });

  for (const reads of [false, true]) {
    describe(reads ? 'where a limit may be hidden' : 'where the tag shows a limit', () => {
      atDesk('sends none without a password, and none from a ring with several', async (desk) => {
        await desk.present(protectedTag({ reads, limit: 2 }));
        const sent = await passwordsSent(desk, async () => {
          for (const ring of [undefined, several]) {
            await desk.refuses('AUTH_FAILED', /none is guessed/, 'text', 'a', { ring });
            assert.equal((await desk.reader.authenticate({ ring })).ok, false);
            for (const mode of ['info', 'dump']) await desk.read(mode, { ring });
          }
        });
        assert.equal(sent, 0);
      });

      atDesk('spends one attempt on a wrong password, however often it is given', async (desk) => {
        const card = await desk.present(protectedTag({ reads, limit: 2 }));
        for (let i = 0; i < 3; i++) {
          await desk.refuses('AUTH_FAILED', /password/, 'erase', null, { key: WRONG, ring: several });
          await desk.read('info', { key: WRONG });
          assert.equal((await desk.reader.authenticate({ key: WRONG })).ok, false);
        }
        assert.equal(card.failedLogins, 1);
        await desk.write('text', 'in', { key: PASSWORD, ring: several });
        await desk.write('text', 'too', { ring: several });
        assert.equal(card.failedLogins, 0);
      });

      atDesk('does not send a password again whose answer was lost', async (desk) => {
        const card = await desk.present(protectedTag({ reads, limit: 2 }));
        desk.simulator.onFrame = ({ from }) =>
          from === 'card' && card.failedLogins > 0 && !card.wasHeard ? ((card.wasHeard = true), 'drop') : undefined;
        await desk.refuses('AUTH_FAILED', /tap the tag again/, 'text', 'a', { key: WRONG });
        assert.equal(card.failedLogins, 1);
      });
    });
  }

  atDesk('tries a whole ring on a tag that shows that it has no limit', async (desk) => {
    await desk.present(protectedTag());
    assert.equal((await desk.reader.authenticate({ ring: several })).keyName, 'right');
  });

  atDesk('counts the factory password as no proof', async (desk) => {
    await desk.present('ntag213');
    assert.equal((await desk.reader.authenticate()).strength, 'none');
    assert.equal((await desk.reader.authenticate({ ring: several })).ok, false);
  });
});

describe('tag info', () => {
  atDesk('gives the protection, the signature and the tap counter', async (desk) => {
    const card = await desk.present(cardWith('ntag213', { 42: '10' }));
    const info = await desk.read('info');
    assert.deepEqual(info.protection, { from: null, reads: false, attemptLimit: 0, configLocked: false });
    assert.deepEqual([info.version, info.counter, info.lockedPages], ['0004040201000F03', 1, []]);
    assert.match(info.signature, /^[0-9A-F]{64}$/);
    await desk.present(card);
    assert.equal((await desk.read('info')).counter, 2);
  });

  atDesk('gives what is behind the password only with it', async (desk) => {
    await desk.present(protectedTag({ reads: true, limit: 5 }));
    assert.deepEqual((await desk.read('info')).protection, { reads: true });
    assert.equal((await desk.read('info', { key: PASSWORD })).protection.attemptLimit, 5);
    await desk.present(cardWith('ntag213', { 42: `18000000${PASSWORD}` }));
    assert.equal((await desk.read('info')).counter, undefined);
    assert.equal((await desk.read('info', { key: PASSWORD })).counter, 1);
  });

  atDesk('gives the three counters of an Ultralight EV1', async (desk) => {
    (await desk.present('ultralight-ev1')).counters[1] = 70000;
    assert.deepEqual((await desk.read('info')).counters, [0, 70000, 0]);
  });
});
