const assert = require('node:assert/strict');
const { Rc522Error } = require('../../dist/src/core/errors');
const { parseCardFile } = require('../../dist/src/formats/card-file');
const { bytes } = require('../support/hex');

const allKnown = (memory) => Array.from(memory, () => true);

const CLASSIC = { 'classic-mini': [20, '090400'], 'classic-1k': [64, '080400'], 'classic-4k': [256, '180200'] };
const TAG_PAGES = { ultralight: 16, 'ultralight-c': 48, 'ultralight-ev1': 20, ntag213: 45, ntag215: 135, ntag216: 231 };

const isTrailer = (block) => (block < 128 ? block % 4 === 3 : block % 16 === 15);

/** A card with every byte known, whose data repeats `fill`. */
function imageOf(type, fill = bytes('11')) {
  if (type in TAG_PAGES) {
    const memory = Buffer.alloc(TAG_PAGES[type] * 4, fill);
    bytes('04183FAB09321B85A5480000').copy(memory);
    memory.fill(0x5a, memory.length - 16);
    return { family: 'type2', type, uid: bytes('04183F09321B85'), memory, known: allKnown(memory) };
  }
  const [blocks, sakAndAtqa] = CLASSIC[type];
  const memory = Buffer.alloc(blocks * 16, fill);
  bytes(`0A5E8CAC74${sakAndAtqa}6263`).copy(memory);
  for (let block = 0; block < blocks; block++) {
    if (isTrailer(block)) bytes('A1A2A3A4A5A6FF078069B1B2B3B4B5B6').copy(memory, block * 16);
  }
  return { family: 'classic', type, uid: bytes('0A5E8CAC'), memory, known: allKnown(memory) };
}

function forget(image, start, end) {
  image.memory.fill(0, start, end);
  image.known.fill(false, start, end);
  return image;
}

/** What every format carries. */
const essence = ({ family, type, uid, memory, known }) => ({ family, type, uid, memory, known });

/** A file gives a consistent image or one of our errors, and nothing else. */
function assertSurvives(file) {
  let image;
  try {
    image = parseCardFile(file);
  } catch (error) {
    if (!(error instanceof Rc522Error)) throw error;
    return assert.match(error.code, /^(BAD_INPUT|UNSUPPORTED_CARD)$/);
  }
  assert.equal(image.known.length, image.memory.length);
  assert.ok(image.memory.every((byte, i) => image.known[i] || byte === 0));
  assert.ok([4, 7, 10].includes(image.uid.length));
}

const TYPES = [...Object.keys(CLASSIC), ...Object.keys(TAG_PAGES)];

module.exports = { assertSurvives, essence, forget, imageOf, TYPES };
