const assert = require('node:assert/strict');
const { createIsoDepCard } = require('../../dist/src/simulator/cards/iso-dep');
const { bytes, hex } = require('../support/hex');
const { dataJson, describeWithData } = require('../support/shared-data');
const { activated, sendBits, sendFrame, transmit } = require('./iso-dep-reader');

/** Plays the reader's side of the steps, with the card's random numbers as they were. */
function replay(card, steps, reframe = (exchange) => exchange) {
  for (const { op, rndB, ti, exchanges } of steps) {
    const draws = [rndB, ti];
    card.random = () => bytes(draws.shift());
    for (const [command, response] of exchanges.map(reframe)) assert.equal(transmit(card, command), response, op);
  }
}

describeWithData('simulated ISO-DEP cards against real transcripts', () => {
  for (const [name, type, uid, overrides] of [
    ['hf_14a_reader_7b_rats', 'desfire', '048D2432273B80', {}],
    ['hf_14a_reader_4b_rats', 'iso-dep', 'A1A2A3A4', { atqa: 0x0304, ats: bytes('04588002') }],
  ]) {
    it(`gives the card side of ${name}`, () => {
      const { frames } = dataJson('air/iso14443a.json').captures.find((capture) => capture.name === name);
      const card = Object.assign(createIsoDepCard(type, bytes(uid)), overrides);
      card.powerOn();
      const answers = [...frames.entries()].filter(([, { dir }]) => dir === 'card');
      assert.ok(answers.length >= 4);
      for (const [i, expected] of answers) {
        assert.equal(hex(sendBits(card, frames[i - 1].hex, frames[i - 1].bits).data), expected.hex);
      }
    });
  }

  it('gives the card side of the NTAG 424 DNA activation', () => {
    const card = createIsoDepCard('ntag424', bytes('041689AA5C5E80'));
    card.ats = bytes('067777610280');
    card.powerOn();
    for (const [command, response] of dataJson('air/iso14443a.json').ntag424Activation.exchanges) {
      const withoutCrc = { 26: 7, 9320: 16, 9520: 16 }[command];
      assert.equal(withoutCrc ? hex(sendBits(card, command, withoutCrc).data) : sendFrame(card, command), response);
    }
  });

  it('asks for time as the captured phone does', () => {
    const { readerWithoutCrc, card: request } = dataJson('air/iso14443a.json').isoDepFragments[0];
    const card = activated('phone');
    assert.equal(sendFrame(card, readerWithoutCrc), request.slice(0, -4));
    assert.equal(sendFrame(card, request.slice(0, -4)), '029000');
  });

  it('gives the card side of the DESFire EV1 session', () => {
    replay(activated('desfire'), dataJson('air/desfire-ev1-session.json').steps);
  });

  it('gives the same session in ISO framing', () => {
    const wrap = ([command, response]) => {
      const data = command.slice(2);
      const lc = data ? hex([data.length / 2]) : '';
      return [`90${command.slice(0, 2)}0000${lc}${data}00`, `${response.slice(2)}91${response.slice(0, 2)}`];
    };
    replay(activated('desfire'), dataJson('air/desfire-ev1-session.json').steps, wrap);
  });

  it('gives the card side of the NTAG 424 DNA personalisation', () => {
    const card = activated('ntag424');
    // The note's tag is not as delivered (AN12196 6.4): its NDEF file is written encrypted, under key 0.
    Object.assign(card.applet.state.files.get(2), { options: 0x03, accessRights: 0xe000 });
    const steps = dataJson('air/ntag424.json').personalisation;
    replay(card, steps);
    const { keys, files } = card.applet.state;
    assert.equal(hex(keys[0].value) + hex([keys[0].version]), steps.at(-1).plain);
    assert.equal(hex(keys[2].value), steps.at(-2).plain.slice(0, 32));
    assert.equal(hex(files.get(3).content.subarray(0, 10)), '0102030405060708090A');
    assert.equal(transmit(card, '90F50000010200'), '004000E0000100C1F1212000004300004300009100');
  });
});
