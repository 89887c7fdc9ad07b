const assert = require('node:assert/strict');
const { diversify } = require('../../dist/src/cards/crypto/cmac');
const desfire = require('../../dist/src/cards/desfire/commands');
const ntag424 = require('../../dist/src/cards/ntag424/commands');
const { identifyIsoDep } = require('../../dist/src/cards/type4/identify');
const ultralightC = require('../../dist/src/cards/ultralight-c/commands');
const { toHex } = require('../../dist/src/core/bytes');
const { bytes } = require('../support/hex');
const { dataJson, describeWithData } = require('../support/shared-data');
const { apduLink, blockLink, crc, frameLink } = require('./scripted');

/** Runs `work` on a scripted card, and checks that it sent every command. */
async function play({ link, done }, work) {
  const result = await work(link);
  done();
  return result;
}

/** The same exchanges, with one bit wrong in the card's last cryptogram. */
function forged(exchanges) {
  const [command, answer] = exchanges.at(-1);
  const damaged = bytes(answer);
  damaged[4] ^= 0x10;
  return [...exchanges.slice(0, -1), [command, toHex(damaged)]];
}

describeWithData('recorded exchanges of a DESFire EV1', () => {
  /** The recording is in native framing, and we wrap the same bytes in APDUs. */
  function wrap([command, answer]) {
    const data = command.slice(2);
    const body = data && toHex([data.length / 2]) + data;
    return [`90${command.slice(0, 2)}0000${body}00`, `${answer.slice(2)}91${answer.slice(0, 2)}`];
  }
  const card = (...steps) => apduLink(steps.flatMap((step) => step.exchanges).map(wrap));

  function recorded(pattern, count) {
    const all = dataJson('air/desfire-ev1-session.json').steps;
    const steps = all.map((step, i) => ({ ...step, next: all[i + 1] })).filter((step) => pattern.test(step.op));
    assert.equal(steps.length, count);
    return steps;
  }
  const idOf = ({ op }) => Number(/0x\w{6}/.exec(op)[0]);
  const aesLogins = () => recorded(/^Authenticate\(KeyNo= 0.*AES/, 4);
  const loginAes = (link, step) => desfire.loginAes(link, bytes(step.key), () => bytes(step.rndA));

  it('selects, creates and deletes applications', async () => {
    for (const step of recorded(/^SelectApplication/, 6)) {
      assert.ok(await play(card(step), (link) => desfire.selectApplication(link, idOf(step))));
    }
    const [create] = recorded(/^CreateApplication.*AES/, 1);
    assert.equal(await play(card(create), (link) => desfire.createApplication(link, idOf(create), 0x0f, 2)), 0x9100);
    const [remove] = recorded(/^DeleteApplication/, 1);
    assert.ok(await play(card(remove), (link) => desfire.deleteApplication(link, idOf(remove))));
  });

  it('logs in with DES and 3DES', async () => {
    for (const step of recorded(/^Authenticate\(KeyNo= 0.*\((2K3)?DES/, 7)) {
      assert.ok(await play(card(step), (link) => desfire.loginDes(link, bytes(step.key), () => bytes(step.rndA))));
    }
  });

  it('logs in with AES, and refuses a forged answer', async () => {
    for (const step of aesLogins()) {
      assert.equal(toHex(await play(card(step), (link) => loginAes(link, step))), step.sessionKey);
      assert.equal(await play(card({ exchanges: forged(step.exchanges) }), (link) => loginAes(link, step)), undefined);
    }
  });

  it('changes an AES master key', async () => {
    const steps = aesLogins().filter((step) => step.next.op === 'ChangeKey(KeyNo= 0)');
    assert.equal(steps.length, 2);
    for (const step of steps) {
      await play(card(step, step.next), async (link) => {
        await desfire.changeMasterKey(link, await loginAes(link, step), bytes(step.next.newKey), 0x10);
      });
    }
  });

  it("asks for a key's version with the command that NTAG 424 shares", async () => {
    const [step] = recorded(/^GetKeyVersion/, 4);
    assert.equal(await play(card(step), (link) => ntag424.keyVersion(link, 0)), 0);
  });
});

describeWithData('published exchanges of an NTAG 424 DNA', () => {
  const step = (op) => dataJson('air/ntag424.json').personalisation.findLast((each) => each.op.startsWith(op));
  const firstLogin = () => dataJson('air/ntag424.json').personalisation.find((each) => each.rndA);
  const login = (exchanges) =>
    play(apduLink(exchanges), (link) => ntag424.login(link, bytes(firstLogin().key), () => bytes(firstLogin().rndA)));

  function changeKey(change, keyNumber, exchanges = change.exchanges) {
    const { sesEnc, sesMac } = step('AuthenticateEV2NonFirst');
    const transactionId = bytes(step('AuthenticateEV2First').ti);
    const session = { encryptionKey: bytes(sesEnc), macKey: bytes(sesMac), transactionId, commandCount: change.cmdCtr };
    const keys = { keyNumber, oldKey: Buffer.alloc(16), newKey: bytes(change.plain).subarray(0, 16), version: 1 };
    return play(apduLink(exchanges), (link) => ntag424.changeKey(link, session, keys));
  }

  it('selects the application', async () => {
    assert.ok(await play(apduLink(step('ISOSelectFile').exchanges), ntag424.selectApplication));
  });

  it('logs in and derives the session keys', async () => {
    const { exchanges, sesEnc, sesMac, ti } = firstLogin();
    const session = await login(exchanges);
    assert.deepEqual([session.encryptionKey, session.macKey, session.transactionId].map(toHex), [sesEnc, sesMac, ti]);
    assert.equal(await login(forged(exchanges)), undefined);
  });

  it('keeps trying while the tag delays logins', async () => {
    const { exchanges } = firstLogin();
    assert.ok(await login([...Array(5).fill([exchanges[0][0], '91AD']), ...exchanges]));
    await assert.rejects(login(Array(200).fill([exchanges[0][0], '91AD'])), { code: 'AUTH_FAILED' });
  });

  it('changes the master key and another, and checks the MAC of the answer', async () => {
    assert.ok(await changeKey(step('ChangeKey 0'), 0));
    const other = step('ChangeKey 2');
    assert.ok(await changeKey(other, 2));
    await assert.rejects(changeKey(other, 2, forged(other.exchanges)), { code: 'VERIFY_FAILED' });
  });

  it('diversifies the key of AN10922', () => {
    const { masterKey, input, derived } = dataJson('air/ntag424.json').keyDiversification;
    assert.equal(toHex(diversify(bytes(masterKey), bytes(input).subarray(1))), derived);
  });
});

describeWithData('recorded exchanges of an Ultralight C', () => {
  it('logs in', async () => {
    const { vectors } = dataJson('air/ultralight-c-auth.json');
    assert.equal(vectors.length, 2);
    for (const { key, rndA, exchanges } of vectors) {
      assert.ok(await play(blockLink(exchanges), (link) => ultralightC.login(link, bytes(key), () => bytes(rndA))));
    }
  });

  it('reads the protection, with the CRCs of a real card', async () => {
    const { frames } = dataJson('air/iso14443a.json').captures.find(({ name }) => name === 'hf_14a_mfuc_defaultkey');
    const protection = await play(frameLink([frames.slice(-2).map((frame) => frame.hex)]), ultralightC.readProtection);
    assert.deepEqual(protection, { auth0: 0x28, writesOnly: false, frozen: false });
  });

  it('writes the pages of a key in the order of the data sheet', async () => {
    const { key, pages2Cto2F } = dataJson('air/ultralight-c-auth.json').keyPageOrder;
    const sent = [];
    await ultralightC.writeKey({ expectAck: async (command) => sent.push(toHex(command)) }, bytes(key));
    const expected = pages2Cto2F.map((page, i) => `A2${toHex([0x2c + i])}${page}`);
    assert.deepEqual(sent, expected);
  });
});

describeWithData('recorded ISO-DEP', () => {
  const fragment = (what) => dataJson('air/iso14443a.json').isoDepFragments.find((each) => each.what.startsWith(what));
  const openPhone = () => [fragment('RATS').reader, crc(`05${fragment('Android phone').atsWithoutLength}`)];

  it('grants an Android phone its extension, and toggles the block number', async () => {
    const [wtx, pair] = [fragment('Android HCE'), fragment('I-block pair')];
    const phone = frameLink([
      openPhone(),
      [crc(wtx.readerWithoutCrc), wtx.card],
      [wtx.card, crc('029000')],
      [pair.reader, pair.card],
    ]);
    await play(phone, async (link) => {
      assert.equal(toHex(await link.apdu(bytes(wtx.readerWithoutCrc).subarray(1))), '9000');
      assert.equal(toHex(await link.apdu(bytes(pair.reader).subarray(1, -2))), '6A82');
    });
    const waitsMs = phone.timeoutsUs.map((us) => Math.round(us / 1000));
    assert.deepEqual(waitsMs, [8, 42, 313, 42]);
  });

  it('reads the ATS of real cards', async () => {
    const { captures } = dataJson('air/iso14443a.json');
    const cards = captures.filter(({ name }) => name.endsWith('rats')).map(({ frames }) => frames.at(-1).hex);
    const [withoutTb, ofDesfire] = cards.map((ats) => frameLink([[fragment('RATS').reader, ats]]));
    const defaults = { frameBytes: 256, waitUs: 4834, guardUs: 0, historicalBytes: bytes('') };
    assert.deepEqual(await withoutTb.link.openIsoDep(), defaults);
    const stated = { frameBytes: 64, waitUs: 77329, guardUs: 661, historicalBytes: bytes('80') };
    assert.deepEqual(await ofDesfire.link.openIsoDep(), stated);
    assert.equal(ofDesfire.clock.now(), 0.661);
  });

  it('identifies cards by their version in three exchanges', async () => {
    const cards = dataJson('air/identification.json').getVersion.filter(({ card }) => card.includes('joined'));
    const types = [];
    for (const { hex: version } of cards) {
      const exchanges = [
        ['E050', '067577810280'],
        ['029060000000', `02${version.slice(0, 14)}91AF`],
        ['C2', 'C2'],
      ];
      types.push((await play(blockLink(exchanges), identifyIsoDep)).type);
    }
    assert.deepEqual(types, ['desfire', 'desfire', 'ntag424']);
  });
});
