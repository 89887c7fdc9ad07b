const assert = require('node:assert/strict');
const { createIsoDepCard } = require('../../dist/src/simulator/cards/iso-dep');
const { hasCrc, withCrc } = require('../../dist/src/simulator/frame');
const { bytes, hex } = require('../support/hex');

// Just enough of a reader to talk to a simulated card without the driver. Frames and APDUs are hex.

const sendBits = (card, digits, bits = bytes(digits).length * 8) => card.receive({ data: bytes(digits), bits });

/** Adds the CRC, and gives the card's whole answer. */
function exchange(card, digits) {
  const data = withCrc(bytes(digits));
  return card.receive({ data, bits: data.length * 8 });
}

/** Gives the answer without its CRC, or undefined for silence. */
function sendFrame(card, digits) {
  const answer = exchange(card, digits);
  if (!answer) return undefined;
  assert.ok(hasCrc(answer));
  return hex(answer.data.subarray(0, -2));
}

function select(card) {
  sendBits(card, '52', 7);
  for (const code of ['93', '95', '97']) {
    if (card.state === 'ready') sendFrame(card, `${code}70${hex(sendBits(card, `${code}20`).data)}`);
  }
  return card;
}

const blockNumbers = new WeakMap();

/** Powers the card up afresh, selects it and sends RATS. */
function activate(card, rats = 'E050') {
  card.powerOff();
  card.powerOn();
  assert.equal(sendFrame(select(card), rats), hex(card.ats));
  blockNumbers.set(card, 0);
  return card;
}

const activated = (type, rats) => activate(createIsoDepCard(type), rats);

function sendNumbered(card, pcb, inf = '') {
  const number = blockNumbers.get(card);
  let answer = sendFrame(card, hex([pcb | number]) + inf);
  while (answer.startsWith('F2')) answer = sendFrame(card, answer);
  assert.equal(bytes(answer)[0] & 1, number);
  blockNumbers.set(card, number ^ 1);
  return answer;
}

/** One command and its response, chained in frames of 64 bytes. */
function transmit(card, command) {
  const parts = hex(bytes(command)).match(/.{1,122}/g);
  for (const part of parts.slice(0, -1)) assert.match(sendNumbered(card, 0x12, part), /^A[23]$/);
  const blocks = [sendNumbered(card, 0x02, parts.at(-1))];
  while (blocks.at(-1).startsWith('1')) blocks.push(sendNumbered(card, 0xa2));
  return blocks.map((block) => block.slice(2)).join('');
}

module.exports = { activate, activated, exchange, select, sendBits, sendFrame, transmit };
