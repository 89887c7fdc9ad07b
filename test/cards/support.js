const assert = require('node:assert/strict');
const { createCard } = require('../../dist/src/simulator');
const { bytes, hex } = require('../support/hex');
const { Rig } = require('../support/rig');

const FACTORY = 'FFFFFFFFFFFF';
const KEY_A = '1A2B3C4D5E6F';
const KEY_B = 'B1B2B3B4B5B6';
const PASSWORD = 'C0FFEE42';
const URL = 'https://example.com/a';

/** Access bytes, from the data sheet's figure 10. */
const Bits = { Transport: 'FF0780', Open: '7F0788', KeyBWrites: '787788', Locked: '078F0F', FirstClosed: '6E1699' };

/** The user memory of each type, in blocks of so many bytes. */
const MEMORY_CARDS = {
  'classic-mini': { blockBytes: 16, blocks: 20, capacity: 224 },
  'classic-1k': { blockBytes: 16, blocks: 64, capacity: 752 },
  'classic-4k': { blockBytes: 16, blocks: 256, capacity: 3440 },
  ultralight: { blockBytes: 4, blocks: 16, capacity: 48 },
  'ultralight-c': { blockBytes: 4, blocks: 48, capacity: 144 },
  'ultralight-ev1': { blockBytes: 4, blocks: 20, capacity: 48 },
  ntag213: { blockBytes: 4, blocks: 45, capacity: 144 },
  ntag215: { blockBytes: 4, blocks: 135, capacity: 504 },
  ntag216: { blockBytes: 4, blocks: 231, capacity: 888 },
};

const isClassic = ({ type }) => type.startsWith('classic');
const blockBytesOf = (card) => (isClassic(card) ? 16 : 4);
const trailerOf = (sector) => (sector < 32 ? sector * 4 + 3 : 128 + (sector - 32) * 16 + 15);

/** What a simulated card really holds, as hex. */
const peek = (card, block, count = 1) =>
  hex(card.memory.subarray(block * blockBytesOf(card), (block + count) * blockBytesOf(card)));

/** A simulated card, with hex put straight into some of its blocks. */
function cardWith(options, blocks = {}) {
  const card = createCard(typeof options === 'string' ? { type: options } : options);
  for (const [block, data] of Object.entries(blocks)) card.memory.set(bytes(data), block * blockBytesOf(card));
  return card;
}

const trailer = (keyA, bits, keyB, generalPurpose = '69') => keyA + bits + generalPurpose + keyB;

/** A Classic 1K as a phone formats it (AN1305 8.1), with these TLVs in sector 1. */
function phoneClassic(tlvs) {
  const blocks = { 1: `1401${'03E1'.repeat(15)}`, 3: trailer('A0A1A2A3A4A5', Bits.KeyBWrites, FACTORY, 'C1'), 4: tlvs };
  for (let sector = 1; sector < 16; sector++)
    blocks[trailerOf(sector)] = trailer('D3F7D3F7D3F7', Bits.Open, FACTORY, '40');
  return cardWith('classic-1k', blocks);
}

/** An NTAG213 with PASSWORD and the PACK 1234. */
function protectedTag({ from = 4, reads = false, limit = 0 } = {}) {
  return cardWith('ntag213', { 41: hex([4, 0, 0, from, (reads ? 0x80 : 0) | limit]), 43: `${PASSWORD}1234` });
}

/** The driver with one card at a time. */
class Desk extends Rig {
  /** Takes away whatever lies there, and presents this card. The pause saves waiting for the reader to miss the last. */
  async present(card) {
    this.simulator.remove();
    await this.reader.pause();
    await this.reader.resume();
    return this.place(card);
  }

  async read(mode, options = {}) {
    return (await this.reader.read({ mode, timeoutMs: 0, ...options })).payload;
  }

  write(mode, payload, options = {}) {
    return this.reader.write({ mode, payload, timeoutMs: 0, ...options });
  }

  /** The `data` of each record. */
  async records(options) {
    return (await this.read('ndef', options)).map(({ data }) => data);
  }

  /** The frames that the reader sends during `action`, as hex. */
  async sentDuring(action) {
    const frames = [];
    this.simulator.onFrame = ({ from, data }) => void (from === 'reader' && frames.push(hex(data)));
    await action().finally(() => (this.simulator.onFrame = undefined));
    return frames;
  }

  /** Checks that a write is refused, and that it left the card as it was. */
  async refuses(code, message, ...write) {
    const [card] = this.simulator.cards;
    const before = hex(card.memory);
    await assert.rejects(this.write(...write), (error) => {
      assert.equal(error.code, code, error.message);
      assert.match(error.message, message);
      assert.deepEqual([error.details?.written ?? [], error.details?.uncertain], [[], undefined]);
      return true;
    });
    assert.equal(hex(card.memory), before);
  }
}

/** Like `it`, with a desk of its own. */
function atDesk(title, body) {
  return it(title, async () => {
    const desk = new Desk();
    await body(desk).finally(() => desk.close());
  });
}

module.exports = {
  atDesk,
  Bits,
  blockBytesOf,
  cardWith,
  FACTORY,
  isClassic,
  KEY_A,
  KEY_B,
  MEMORY_CARDS,
  PASSWORD,
  peek,
  phoneClassic,
  protectedTag,
  trailer,
  trailerOf,
  URL,
};
