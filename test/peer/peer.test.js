const assert = require('node:assert/strict');
const { createCard } = require('../../dist/src/simulator');
const { describeOnBoard, startBoard } = require('../support/native');
const { installPeer } = require('./peer');

/** Runs on the board: the steps of mfrc522-rpi's own examples. */
function useCard(key, newData) {
  const { loadPeer, peerSpi } = require('./test/peer/peer');
  // It sends REQA straight after it switches the field on, which leaves a card time to start only on a slow bus such
  // as the software SPI that it comes with.
  const reader = new (loadPeer())(peerSpi({ speedHz: 50e3 }));
  reader.reset();
  if (!reader.findCard().status) return 'no card';
  const uid = reader.getUid().data;
  const sak = reader.selectCard(uid);
  if (!reader.authenticate(8, key, uid)) return 'wrong key';
  const before = reader.getDataForBlock(8);
  reader.writeDataToBlock(8, newData);
  const after = reader.getDataForBlock(8);
  reader.stopCrypto();
  return { uid, sak, before, after };
}

describeOnBoard('mfrc522-rpi, which works on real chips, on the simulator', () => {
  const FACTORY_KEY = Array(6).fill(0xff);
  const OLD = [...Buffer.from('sixteen old byte')];
  const NEW = [...Buffer.from('sixteen new byte')];
  let board;

  before(function () {
    this.timeout(120000);
    try {
      installPeer();
    } catch (error) {
      if (process.env.CI) throw error;
      console.warn(`Skipped, because npm could not install mfrc522-rpi: ${error.message}`);
      this.skip();
    }
  });
  beforeEach(async () => (board = await startBoard()));
  afterEach(() => board.close());

  it('scans, reads and writes', async () => {
    const card = board.simulators[0].place(createCard({ type: 'classic-1k' }));
    card.memory.set(OLD, 8 * 16);
    const result = await board.run(useCard, FACTORY_KEY, NEW);
    assert.deepEqual(result, { uid: [0x0a, 0x5e, 0x8c, 0xac, 0x74], sak: 0x08, before: OLD, after: NEW });
    assert.deepEqual([...card.memory.subarray(8 * 16, 9 * 16)], NEW);
  });

  it('finds no card on an empty reader, and fails with a wrong key', async () => {
    assert.equal(await board.run(useCard, FACTORY_KEY, NEW), 'no card');
    board.simulators[0].place(createCard({ type: 'classic-1k' }));
    assert.equal(await board.run(useCard, [1, 2, 3, 4, 5, 6], NEW), 'wrong key');
  });
});
