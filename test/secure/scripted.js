const assert = require('node:assert/strict');
const { RadioError } = require('../../dist/src/chip/radio');
const { toHex } = require('../../dist/src/core/bytes');
const { withCrc } = require('../../dist/src/iso14443/frames');
const { CardLink } = require('../../dist/src/iso14443/link');
const { bytes } = require('../support/hex');

const crc = (text) => toHex(withCrc(bytes(text)));

/** Gives the answer of each [command, answer] pair in turn, once the command matches. */
function script(exchanges) {
  const left = [...exchanges];
  const answer = (command) => {
    assert.ok(left.length > 0, `${toHex(command)} was sent after the end of the script`);
    const [expected, reply] = left.shift();
    assert.equal(toHex(command), expected);
    return reply === undefined ? undefined : bytes(reply);
  };
  return { answer, done: () => assert.deepEqual(left, []) };
}

/** A link whose card plays whole APDUs. */
function apduLink(exchanges) {
  const { answer, done } = script(exchanges);
  return { link: { apdu: async (command) => answer(command) }, done };
}

/** A real link to a selected card that plays whole frames. A missing answer is a timeout. */
function frameLink(exchanges, uid = '01020304') {
  const { answer, done } = script(exchanges);
  const timeoutsUs = [];
  const transceive = async (frame) => {
    timeoutsUs.push(frame.timeoutUs);
    const data = answer(frame.data);
    return data ? { data, lastBits: 0 } : new RadioError('timeout');
  };
  const radio = { transceive, pipeline: (frames) => Promise.all(frames.map(transceive)), endAuthentication() {} };
  let nowMs = 0;
  const clock = {
    now: () => nowMs,
    after(delayMs, callback) {
      nowMs += delayMs;
      callback();
    },
  };
  return { link: new CardLink(radio, bytes(uid), clock), clock, timeoutsUs, done };
}

/** Like `frameLink`, for frames that are written without their CRC. */
const blockLink = (exchanges) => frameLink(exchanges.map((pair) => pair.map(crc)));

module.exports = { apduLink, blockLink, crc, frameLink };
