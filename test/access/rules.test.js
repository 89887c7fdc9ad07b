const assert = require('node:assert/strict');
const { Lockout } = require('../../dist/src/access/lockout');
const { parseDay } = require('../../dist/src/access/model/calendar');
const { isWithinHours, parseHours } = require('../../dist/src/access/model/hours');
const { readUid } = require('../../dist/src/access/model/uids');
const { formatUid } = require('../../dist/src/formats/uid');
const fc = require('../support/property');
const { useLists, manualClock, cardsOf, logOf, reasonFor, refused } = require('./support/lists');

const UID = '0A5E8CAC';
const DAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];

describe('access rules', () => {
  const { newList } = useLists();

  /** Each expectation is a time, the reason, and more facts of the tap. */
  async function expectReasons(entries, expectations) {
    let time = '2027-01-01T00:00Z';
    const list = newList({ now: () => Date.parse(time) });
    await list.import(entries);
    for (const [at, reason, tap] of expectations) {
      time = at;
      assert.equal(await reasonFor(list, UID, tap), reason, `${at} ${JSON.stringify(tap)}`);
    }
  }

  it('includes the first and last day, in the zone of the list', () =>
    expectReasons(
      [{ uid: UID, validFrom: '2027-01-10', validUntil: '2027-01-31' }],
      [
        ['2027-01-09T23:59:59+01:00', 'not-yet-valid'],
        ['2027-01-10T00:00:00+01:00', 'allowed'],
        ['2027-01-31T23:59:59+01:00', 'allowed'],
        ['2027-02-01T00:00:00+01:00', 'expired'],
      ],
    ));

  it('runs hours past midnight, and past the end of the week', () =>
    expectReasons(
      [{ uid: UID, hours: 'Sun 22:00-02:00' }],
      [
        ['2027-01-03T01:00+01:00', 'outside-hours'],
        ['2027-01-03T21:59+01:00', 'outside-hours'],
        ['2027-01-03T22:00+01:00', 'allowed'],
        ['2027-01-04T01:59+01:00', 'allowed'],
        ['2027-01-04T02:00+01:00', 'outside-hours'],
      ],
    ));

  it('follows the wall clock on both nights when the clocks change', () =>
    expectReasons(
      [{ uid: UID, hours: 'Sat 22:00-06:00' }],
      [
        ['2027-03-28T03:00+02:00', 'allowed'],
        ['2027-03-28T05:59+02:00', 'allowed'],
        ['2027-03-28T06:00+02:00', 'outside-hours'],
        ['2027-10-31T02:30+02:00', 'allowed'],
        ['2027-10-31T02:30+01:00', 'allowed'],
        ['2027-10-31T05:59+01:00', 'allowed'],
        ['2027-10-31T06:00+01:00', 'outside-hours'],
      ],
    ));

  it('never combines the door of one group with the hours of another', () =>
    expectReasons(
      [
        { uid: UID, groups: ['day', 'NIGHT'], hours: 'Mon' },
        { group: 'Day', hours: '08:00-18:00', doors: ['Front'] },
        { group: 'Night', hours: '18:00-08:00', doors: ['Back'] },
      ],
      [
        ['2027-01-04T12:00+01:00', 'allowed', { door: 'front ' }],
        ['2027-01-04T12:00+01:00', 'outside-hours', { door: 'Back' }],
        ['2027-01-04T20:00+01:00', 'allowed', { door: 'Back' }],
        ['2027-01-04T12:00+01:00', 'wrong-door', { door: 'Safe' }],
        ['2027-01-04T12:00+01:00', 'wrong-door'],
        ['2027-01-05T12:00+01:00', 'outside-hours', { door: 'Front' }],
      ],
    ));

  it('asks for the strength of the card and of the door', async () => {
    const list = newList();
    await list.add({ uid: UID, strength: 'weak' });
    assert.equal(await reasonFor(list, UID), 'weak-credential');
    assert.equal(await reasonFor(list, UID, { strength: 'weak' }), 'allowed');
    assert.equal((await list.decide({ uid: UID, strength: 'weak' }, { strength: 'strong' })).reason, 'weak-credential');
    assert.equal(await reasonFor(list, UID, { strength: 'strong', randomUid: true }), 'random-uid');
  });

  it('holds a revocation from the next tap, even before it is saved', async () => {
    const list = newList();
    const [, first, , second, , third] = await Promise.all([
      list.add({ uid: UID }),
      reasonFor(list, UID),
      list.add({ uid: UID, enabled: false }),
      reasonFor(list, UID),
      list.remove(UID),
      reasonFor(list, UID),
    ]);
    assert.deepEqual([first, second, third], ['allowed', 'disabled', 'unknown']);
  });

  it('holds a revocation that is sent while an import is under way', async () => {
    const list = newList();
    await Promise.all([list.import(`UID\n${UID}`), list.remove(UID)]);
    assert.equal(await reasonFor(list, UID), 'unknown');
  });

  it('keeps the rules of a card that is added again, until null lifts one', async () => {
    const list = newList();
    const card = await list.add({
      uid: UID,
      name: 'Ada',
      enabled: false,
      hours: 'Mon',
      doors: 'A; B',
      strength: 'weak',
    });
    assert.deepEqual(await list.add({ uid: '0a:5e:8c:ac', name: '', hours: ' ', doors: '' }), card);
    assert.deepEqual(await list.add({ uid: UID, hours: null }), { ...card, hours: null });
    assert.equal((await logOf(list)).at(-1).detail, '{"hours":null}');
  });

  it('refuses what would leave a card with other rules than meant', async () => {
    const list = newList();
    await list.import([{ group: 'Staff' }, { uid: UID, groups: 'Staff' }]);
    await refused(list.add({ uid: UID, validuntil: '2027-01-01' }), 'BAD_INPUT', /"validuntil" is not one of/);
    await refused(list.add({ uid: UID, groups: ['Stuff'] }), 'BAD_INPUT', /no group "Stuff"/);
    await refused(list.add({ uid: UID, groups: ',' }), 'BAD_INPUT', /holds no name/);
    await refused(list.add({ uid: UID, validFrom: '2027-02-01', validUntil: '2027-01-01' }), 'BAD_INPUT', /after/);
    await refused(list.add({ uid: '08123456' }), 'BAD_INPUT', /random UID/);
    await refused(list.remove({ group: 'staff' }), 'BAD_INPUT', /still has cards/);
    await list.remove(UID);
    assert.equal(await list.remove({ group: 'staff' }), true);
  });

  it('searches by name, group and UID, and hands out copies', async () => {
    const list = newList();
    await list.import([
      { group: 'Staff' },
      { uid: UID, name: 'Ada' },
      { uid: '11223344', name: 'Bo', groups: 'Staff' },
    ]);
    const names = async (query) => (await list.search(query)).cards.map(({ name }) => name);
    assert.deepEqual(await names({ text: '5e:8c' }), ['Ada']);
    assert.deepEqual(await names({ text: 'STAFF' }), ['Bo']);
    assert.deepEqual(await names({ offset: 1, limit: 1 }), ['Bo']);
    (await cardsOf(list))[0].doors.push('Elsewhere');
    assert.equal(await reasonFor(list, UID), 'allowed');
  });

  it('locks one door after a run of denials, for a time that further taps do not extend', async () => {
    const list = newList();
    const clock = manualClock();
    const lockout = new Lockout(2, 60_000, clock);
    const tap = async (uid, door = 'Front') => (await list.decide({ uid, door }, { lockout })).reason;
    await list.add({ uid: UID });
    assert.deepEqual([await tap('11111111'), await tap(UID), await tap('22222222')], ['unknown', 'allowed', 'unknown']);
    clock.advance(60_000);
    assert.deepEqual(
      [await tap('11111111'), await tap('22222222'), await tap(UID)],
      ['unknown', 'unknown', 'locked-out'],
    );
    assert.equal(await tap(UID, 'Back'), 'allowed');
    clock.advance(59_999);
    assert.equal(await tap('11111111'), 'locked-out');
    clock.advance(1);
    assert.deepEqual([await tap('11111111'), await tap(UID)], ['unknown', 'allowed']);
  });
});

describe('hours, days and UIDs as text', () => {
  const clockText = (minute) => new Date(minute * 60_000).toISOString().slice(11, 16);

  it('covers exactly the minutes from the start of a span to its end', () => {
    const minute = fc.nat(1439);
    fc.assert(
      fc.property(fc.nat(6), minute, minute, fc.nat(2 * 1440), (day, start, end, later) => {
        const hours = `${DAYS[day]} ${clockText(start)}-${clockText(end)}`;
        fc.pre(start !== end && !(start <= 720 && end >= 600 && end < start));
        const isInside = later < (end - start + 1440) % 1440;
        assert.equal(isWithinHours(hours, (day * 1440 + start + later) % 10080), isInside);
      }),
    );
  });

  it('reads the usual spellings of hours, and refuses unclear ones', () => {
    const plain = parseHours('Mon-Fri 08:00-12:00 13:00-17:30; Sat 09:00-12:00');
    assert.deepEqual(parseHours('weekdays 8 – 12, 13.00-17.30, saturday 9-12'), plain);
    assert.deepEqual(parseHours('Sat-Mon'), parseHours('Sa,Su,Mo 00:00-24:00'));
    for (const text of ['9-5', 'Mon 8:00-8:00', 'Mon 25:00-26:00', '8-12 Mon', 'Mon 8-12 Tue', 'T 8-12', ';']) {
      assert.throws(() => parseHours(text), { code: 'BAD_INPUT' }, text);
    }
  });

  it('does not take times that follow days and a semicolon for every day', () => {
    for (const text of ['Mon-Fri 08:00-12:00; 13:00-17:00', 'Mon-Fri; 08:00-18:00']) {
      assert.throws(() => parseHours(text), { code: 'BAD_INPUT', message: /on which days/ }, text);
    }
    assert.equal(parseHours('8-12; 13-17; Sat').length, parseHours('Sat; daily 8-12 13-17').length);
  });

  it('reads a day in every clear spelling', () => {
    const spellings = ['2027-01-31', '2027/1/31', '31.01.2027', '31.1.27', '31/01/2027', '1/31/2027', '31-Jan-27'];
    for (const text of [...spellings, 'January 31, 2027', '2027-01-31 00:00:00']) {
      assert.equal(parseDay(text), '2027-01-31', text);
    }
    assert.deepEqual([parseDay('01/02/2027', 'dmy'), parseDay('01/02/2027', 'mdy')], ['2027-02-01', '2027-01-02']);
    for (const text of ['01/02/2027', '27-01-31']) assert.throws(() => parseDay(text), /Set dateOrder/);
    for (const text of ['2027-02-30', '46418', '2027-01-31 12:00']) assert.throws(() => parseDay(text), /not a date/);
  });

  it('reads back every spelling that rc522-scan can give for it', () => {
    const uids = fc.constantFrom(4, 7, 10).chain((length) => fc.uint8Array({ minLength: length, maxLength: length }));
    const formats = fc.constantFrom('hex-lower', 'colon', 'dash', 'decimal', 'decimal-reversed');
    fc.assert(
      fc.property(uids.map(Buffer.from), formats, (uid, format) => {
        const spelling = format.startsWith('decimal') ? format : 'hex';
        assert.equal(readUid(formatUid(uid, format), spelling), formatUid(uid, 'hex'));
      }),
    );
  });

  it('answers any text with a value or BAD_INPUT', () => {
    const pieces = fc.constantFrom(...'Mon Jan - : . / ; , 0 1 12 31 2027 E+ 0x'.split(' '), ' ');
    const texts = fc.oneof(fc.string(), fc.string({ unit: pieces }));
    const parsers = fc.constantFrom(parseHours, parseDay, readUid, (text) => readUid(text, 'decimal'));
    const check = (parse, text) => {
      try {
        assert.ok(parse(text).length > 0);
      } catch (error) {
        assert.equal(error.code, 'BAD_INPUT');
      }
    };
    fc.assert(fc.property(parsers, texts, check), { numRuns: 2000 });
  });
});
