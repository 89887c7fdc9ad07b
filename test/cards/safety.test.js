const assert = require('node:assert/strict');
const { WRITE_MODES } = require('../../dist/src/cards/operations/modes');
const { Rc522Error } = require('../../dist/src');
const { bytes, hex } = require('../support/hex');
const fc = require('../support/property');
const { ringOf } = require('../support/rig');
const { atDesk, cardWith, FACTORY, isClassic, KEY_A, KEY_B, PASSWORD, peek, trailerOf } = require('./support');

const SECTORS = [0, 1, 2, 3, 4];
const REFUSALS = [
  'BAD_INPUT',
  'TOO_LARGE',
  'UNSAFE_WRITE',
  'AUTH_FAILED',
  'ACCESS_DENIED',
  'UNSUPPORTED_CARD',
  'BAD_CARD_DATA',
];
const OWNED_KEYS = [FACTORY, KEY_A, KEY_B, 'A0A1A2A3A4A5', 'D3F7D3F7D3F7'];
const ring = [...ringOf('classic', { a: KEY_A, b: KEY_B }), ...ringOf('password', { password: PASSWORD })];

const some = (...values) => fc.constantFrom(...values);
const data = (length) =>
  fc.oneof(
    fc.uint8Array({ minLength: length, maxLength: length }),
    some(0, 255).map((byte) => Buffer.alloc(length, byte)),
  );
const key = some(FACTORY, KEY_A, KEY_B);
const condition = some('000', '001', '010', '011', '100', '101', '110', '111');
const access = fc.oneof(
  some('transport', 'open', 'value', 'closed', 'key-b-only'),
  fc.tuple(condition, condition, condition, condition),
);
const partly = (fields) => fc.record(fields, { requiredKeys: [] });

const classicFile = fc
  .tuple(fc.nat(4), key, fc.oneof(data(3).map(hex), some('787788', '078F0F', 'E4B961', 'FF0F00')), key, data(16))
  .map(
    ([sector, keyA, bits, keyB, block]) =>
      cardWith('classic-mini', { 0: '1122334444090400', 5: hex(block), [trailerOf(sector)]: `${keyA}${bits}69${keyB}` })
        .memory,
  );
const tagFile = data(170).map((rest) => Buffer.concat([bytes('04183FAB09321B85A548'), rest]));
const number = fc.oneof(fc.nat(20), fc.integer());

/** Payloads that get past a mode's first check, so that the card is reached. */
const PAYLOADS = {
  blocks: some(4, 8, 16, 32, 64).chain(data),
  text: fc.string({ maxLength: 70, size: 'max' }),
  ndef: fc.string({ maxLength: 150, size: 'max' }),
  value: number,
  increment: number,
  decrement: number,
  'copy-value': fc.nat(20),
  restore: fc.oneof(classicFile, tagFile),
  keys: fc.oneof(
    partly({ keyA: key, keyB: key, access, sectors: some('all', [0], [1, 2]) }),
    fc.record({
      password: some(PASSWORD, null),
      protect: some('write', 'read-write'),
      from: fc.nat(45),
      attempts: some(0, 0, 1, 7),
    }),
  ),
  uid: some(4, 16).chain(data),
};

const call = (allowIrreversible) =>
  fc.oneof(some(...WRITE_MODES), some('keys', 'restore', 'blocks')).chain((mode) =>
    fc.record({
      mode: fc.constant(mode),
      payload: fc.oneof(
        { weight: 9, arbitrary: PAYLOADS[mode] ?? some(null) },
        { weight: 1, arbitrary: fc.anything() },
      ),
      block: fc.oneof(fc.nat(19), fc.nat(46), some(undefined, 3, 7, -1, 1.5, '0x07', 256)),
      count: some(undefined, undefined, undefined, 1, 2, 40),
      restoreKeys: fc.boolean(),
      allowIrreversible,
    }),
  );

/** From the data sheet's figure 10 and table 7, with none of the driver's code. */
function checkSector(card, sector, mayBeFrozen) {
  const block = peek(card, trailerOf(sector));
  const [notC2, notC1, c1, notC3, c3, c2] = [...block.slice(12, 18)].map((digit) => parseInt(digit, 16));
  assert.deepEqual([c1 ^ notC1, c2 ^ notC2, c3 ^ notC3], [15, 15, 15], `sector ${sector} is bricked`);
  assert.ok(OWNED_KEYS.includes(block.slice(0, 12)) && OWNED_KEYS.includes(block.slice(20)), 'a key is lost');
  if (!mayBeFrozen)
    assert.match([c1, c2, c3].map((nibble) => nibble >> 3).join(''), /001|011|101/, `sector ${sector} is frozen`);
}

/** The lock bytes, the one-time page, and the bits CFGLCK and AUTHLIM of an NTAG213. */
const permanentPart = (card) => [peek(card, 0, 4), peek(card, 40), (card.memory[42 * 4] ?? 0) & 0x47];

function anyWrites(desk, types, allowIrreversible, check) {
  const calls = fc.array(call(allowIrreversible), { minLength: 3, maxLength: 6 });
  const changed = new Set();
  const property = fc.asyncProperty(some(...types), calls, async (type, writes) => {
    const card = await desk.present(type);
    for (const write of writes) {
      const before = hex(card.memory);
      await desk.reader.write({ ...write, uid: card.uid, ring }).catch((error) => {
        assert.ok(error instanceof Rc522Error && REFUSALS.includes(error.code), error.stack);
        assert.equal(hex(card.memory), before, `refused after a write: ${error.message}`);
      });
      if (hex(card.memory) !== before) changed.add(write.mode);
      check(card, type);
    }
  });
  return fc
    .assert(property, { numRuns: 150 })
    .then(() => assert.ok(changed.size >= 5, 'too few writes reached the card'));
}

describe('no input to any mode', () => {
  const withoutSwitch = some(undefined, false, 'true', 1);

  atDesk('bricks a sector or loses a key, even with the switch', (desk) =>
    anyWrites(desk, ['classic-mini'], some(true), (card) =>
      SECTORS.forEach((sector) => checkSector(card, sector, true)),
    ),
  ).timeout(60_000);

  atDesk('does anything irreversible without the switch', (desk) =>
    anyWrites(
      desk,
      ['classic-mini', 'classic-mini', 'ntag213', 'ultralight', 'ultralight-c'],
      withoutSwitch,
      (card, type) => {
        if (isClassic(card)) return SECTORS.forEach((sector) => checkSector(card, sector, false));
        assert.deepEqual(permanentPart(card), permanentPart(cardWith(type)));
        if (type === 'ultralight-c') assert.equal(peek(card, 40, 8), peek(cardWith(type), 40, 8));
      },
    ),
  ).timeout(60_000);

  atDesk('makes a UID-changeable card unreadable', (desk) =>
    fc.assert(
      fc.asyncProperty(some('gen1', 'gen2'), PAYLOADS.uid, async (magic, payload) => {
        const card = await desk.present({ type: 'classic-1k', magic });
        await desk.write('uid', payload).catch(({ code }) => assert.equal(code, 'UNSAFE_WRITE'));
        await desk.present(card);
        assert.equal(await desk.read('blocks', { block: 0, format: 'hex' }), peek(card, 0));
      }),
      { numRuns: 60 },
    ),
  );
});
