const assert = require('node:assert/strict');

/** What the model tests and the soak run share. */

const CODES_UNDER_FAULTS = [
  'NO_CARD',
  'CARD_GONE',
  'MULTIPLE_CARDS',
  'COMMUNICATION',
  'READER_OFFLINE',
  'AUTH_FAILED',
  'ACCESS_DENIED',
];

/** Checks that the arrivals and removals of each card alternate, and that no UID is invented. */
class Doorbook {
  present = new Set();
  arrivals = 0;

  constructor(uids) {
    this.uids = uids;
  }

  note(event, uid) {
    assert.ok(this.uids.includes(uid), `${uid} is no card of this test`);
    assert.equal(this.present.has(uid), event === 'removed', `${uid} ${event} twice in a row`);
    if (event === 'removed') return this.present.delete(uid);
    this.arrivals++;
    this.present.add(uid);
  }
}

/** Sixteen bytes that say which card they belong on. A torn write may mix versions, but never cards. */
const stampFor = (uid, version) =>
  Buffer.alloc(16, Buffer.from([version & 0xff, ...Buffer.from(uid, 'hex').subarray(-3)]));

function checkStamp(uid, data) {
  for (let at = 0; at < data.length; at += 4) {
    const word = data.subarray(at + 1, at + 4);
    assert.deepEqual(word, stampFor(uid, 0).subarray(1, 4), `data of another card, or of none, came from ${uid}`);
  }
}

/** Block 8 of a Classic, or pages 8 to 11 of a tag. */
function stampedArea(card) {
  const isClassic = card.type.startsWith('classic');
  return { block: 8, count: isClassic ? 1 : 4, bytes: card.memory.subarray(isClassic ? 128 : 32).subarray(0, 16) };
}

module.exports = { checkStamp, CODES_UNDER_FAULTS, Doorbook, stampedArea, stampFor };
