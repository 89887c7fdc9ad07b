const assert = require('node:assert/strict');
const bits = require('../../dist/src/cards/classic/access-bits');
const {
  DIRECTORY_PARTS,
  directoryCrc,
  encodeDirectory,
  ndefSectorsIn,
} = require('../../dist/src/cards/classic/directory');
const { decodeValue, encodeValue } = require('../../dist/src/cards/classic/value');
const { TlvArea } = require('../../dist/src/cards/tlv');
const { range } = require('../../dist/src/core/bytes');
const { bytes, hex } = require('../support/hex');
const fc = require('../support/property');
const { dataJson, describeWithData } = require('../support/shared-data');
const { atDesk, peek } = require('./support');

const buffer = (length) => fc.uint8Array({ minLength: length, maxLength: length }).map((data) => Buffer.from(data));

describeWithData('Classic vectors', () => {
  const vectors = () => dataJson('air/mifare-classic.json');
  const spell = (types) => types.join('') || '-';

  it('value block', () => {
    const { value, address, hex: block } = vectors().valueBlock;
    assert.equal(hex(encodeValue(value, address)), block);
    assert.equal(decodeValue(bytes(block)), value);
  });

  it('access bits', () => {
    for (const { bytes6to8, c1c2c3ForBlocks0to3: access } of vectors().accessBits) {
      assert.equal(hex(bits.encodeAccess(access)), bytes6to8);
      assert.deepEqual(bits.decodeAccess(bytes(bytes6to8)), access);
    }
  });

  it('rights to data', () => {
    for (const [condition, row] of Object.entries(vectors().dataRights.rows)) {
      const rights = (last) =>
        ['read', 'write', 'increment', 'decrement'].map((right) =>
          spell(bits.whoMay(['000', condition, '000', last], 1, right)),
        );
      assert.deepEqual(rights('011'), row);
      assert.deepEqual(
        rights('001'),
        row.map((who) => who.replace('B', '') || '-'),
      );
    }
  });

  it('rights to a trailer', () => {
    for (const [condition, [keyA, , access, readKeyB, keyB]] of Object.entries(vectors().trailerRights.rows)) {
      const all = ['000', '000', '000', condition];
      assert.deepEqual(
        ['keys', 'keys', 'access'].map((part) => spell(bits.whoMayChange(all, part))),
        [keyA, keyB, access],
      );
      assert.equal(bits.isKeyBReadable(all), readKeyB !== '-');
    }
  });

  it('directory CRC', () => {
    for (const { data, crc } of vectors().madCrc.vectors) assert.equal(hex([directoryCrc(bytes(data))]), crc);
  });

  atDesk('NDEF format', async (desk) => {
    const { madTrailerFirst10, nfcTrailerFirst10, aidAsStored, firstBlockStart } = vectors().ndefFormat;
    const card = await desk.present('classic-mini');
    await desk.write('ndef', []);
    assert.deepEqual([peek(card, 3).slice(0, 20), peek(card, 19).slice(0, 20)], [madTrailerFirst10, nfcTrailerFirst10]);
    assert.equal(peek(card, 1, 2).slice(4), aidAsStored.repeat(4).padEnd(60, '0'));
    assert.equal(peek(card, 4), firstBlockStart.padEnd(32, '0'));
  });
});

describe('Classic parsers', () => {
  it('round-trip all 4,096 access conditions, and reject each with a bit flipped', () => {
    for (const n of range(0, 4096)) {
      const access = n.toString(2).padStart(12, '0').match(/.../g);
      const encoded = bits.encodeAccess(access);
      assert.deepEqual(bits.decodeAccess(encoded), access);
      encoded[n % 3] ^= 1 << (n % 8);
      assert.equal(bits.decodeAccess(encoded), undefined);
    }
  });

  it('round-trip any value, and reject it with a bit flipped', () => {
    fc.assert(
      fc.property(fc.integer(), fc.nat(255), fc.nat(127), (value, address, bit) => {
        const block = encodeValue(value, address);
        assert.equal(decodeValue(block), value);
        block[bit >> 3] ^= 1 << (bit & 7);
        assert.equal(decodeValue(block), undefined);
      }),
    );
  });

  for (const part of DIRECTORY_PARTS) {
    it(`round-trip the directory of sector ${part.sector}, and survive any bytes there`, () => {
      assert.deepEqual(ndefSectorsIn(part, encodeDirectory(part, 40)), part.sectors);
      const entry = fc.oneof(buffer(2), fc.constant(bytes('03E1')));
      const entries = fc.array(entry, { minLength: part.sectors.length, maxLength: part.sectors.length });
      fc.assert(
        fc.property(entries, fc.nat(255), fc.integer({ min: 1, max: 255 }), (ids, info, damage) => {
          const body = Buffer.concat([Buffer.of(info), ...ids]);
          assert.deepEqual(
            ndefSectorsIn(part, Buffer.of(directoryCrc(body), ...body)),
            part.sectors.filter((_, i) => hex(ids[i]) === '03E1'),
          );
          assert.equal(ndefSectorsIn(part, Buffer.of(directoryCrc(body) ^ damage, ...body)), undefined);
        }),
      );
    });
  }
});

describe('TLVs in any bytes', () => {
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 3 }),
    fc.constantFrom('00', '03', '0302', 'FE', 'FF', '0103A00C34', '0203000000', 'FD01AA', 'FDFF0002').map(bytes),
  );
  const areas = fc.record({
    blockBytes: fc.constantFrom(4, 16),
    size: fc.constantFrom(16, 48, 320),
    pieces: fc.array(piece, { maxLength: 12 }),
    fill: fc.nat(255),
  });

  function build({ blockBytes, size, pieces, fill }) {
    const memory = Buffer.concat([...pieces, Buffer.alloc(size, fill)], size);
    const read = async (blocks) =>
      Buffer.concat(blocks.map((block) => memory.subarray(block * blockBytes, (block + 1) * blockBytes)));
    const area = () => new TlvArea({ blockBytes, read }, range(0, size / blockBytes));
    const message = () =>
      area()
        .readMessage()
        .then(hex, ({ code }) => code);
    return { memory, area, message };
  }

  it('give a message or BAD_CARD_DATA', () =>
    fc.assert(
      fc.asyncProperty(areas, async (shape) =>
        assert.match(await build(shape).message(), /^([0-9A-F]*|BAD_CARD_DATA)$/),
      ),
      { numRuns: 500 },
    ));

  it('are the old message, none or the new one after each write of a new one', () =>
    fc.assert(
      fc.asyncProperty(
        areas,
        fc.constantFrom(0, 1, 9, 40, 254, 255, 300),
        fc.boolean(),
        async (shape, length, wipe) => {
          const { memory, area, message } = build(shape);
          const [before, after] = [await message(), Buffer.alloc(length, '03FE41', 'hex')];
          const writes = await area()
            .planMessage(after, wipe)
            .catch(({ code }) => assert.equal(code, 'TOO_LARGE'));
          if (!writes) return;
          for (const { block, data } of writes) {
            memory.set(data, block * shape.blockBytes);
            assert.ok([before, '', hex(after)].includes(await message()));
          }
          assert.equal(await message(), hex(after));
        },
      ),
      { numRuns: 1000 },
    ));
});
