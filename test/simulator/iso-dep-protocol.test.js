const assert = require('node:assert/strict');
const { createIsoDepCard } = require('../../dist/src/simulator/cards/iso-dep');
const { bytes, hex } = require('../support/hex');
const fc = require('../support/property');
const { activate, activated, exchange, select, sendBits, sendFrame, transmit } = require('./iso-dep-reader');

const SELECT_NDEF = '00A4040007D276000085010100';
const FWT_US = 38_664;

function script(card, ...exchanges) {
  for (const [frame, expected] of exchanges) assert.equal(sendFrame(card, frame), expected?.replaceAll(' ', ''), frame);
}

function selected(type) {
  const card = createIsoDepCard(type);
  card.powerOn();
  return select(card);
}

/** A card that answers each command with the command itself. */
function mirror(rats, durationUs = 1000) {
  const card = activated('iso-dep', rats);
  card.applet.execute = (command) => ({ response: command, durationUs });
  return card;
}

describe('simulated ISO-DEP activation', () => {
  it('takes only a valid RATS after the selection', () => {
    for (const frame of ['E05F', 'E05000', 'E0', '3000', '0260']) {
      const card = selected('desfire');
      script(card, [frame], ['E050']);
      assert.equal(card.state, 'idle');
    }
  });

  it('ignores REQA, WUPA, HLTA, RATS and damaged frames until it is deselected', () => {
    const card = activated('iso-dep');
    assert.equal(transmit(card, SELECT_NDEF), '9000');
    for (const frame of [['26', 7], ['52', 7], ['B20000']]) assert.equal(sendBits(card, ...frame), undefined);
    script(card, ['5000'], ['E050'], ['B3', 'A2'], ['C2', 'C2'], ['C2']);
    assert.equal(sendBits(card, '26', 7), undefined);
    script(select(card), ['E050', '0575807002'], ['02 00A4000C02E103', '02 6A82']);
  });

  it('takes a PPS request only as the first frame, and only for rates that it offered', () => {
    script(activated('desfire'), ['D01100', 'D0'], ['D01100'], ['B2', 'A3']);
    script(activated('desfire'), ['B2', 'A3'], ['D001']);
    script(activated('iso-dep'), ['D01105'], ['B2', 'A3']);
    script(activated('desfire'), ['D01110'], ['B2', 'A3']);
    const fast = activated('desfire');
    script(fast, ['D01105', 'D0'], ['B2']);
    script(activate(fast), ['B2', 'A3']);
  });

  it('answers to its own CID only, and to none if its ATS says so', () => {
    script(activated('desfire'), ['BA00', 'AB00'], ['BA01'], ['B2', 'A3']);
    script(activated('desfire', 'E053'), ['B2'], ['BA00'], ['BA03', 'AB03'], ['CA03', 'CA03']);
    script(activated('phone'), ['BA00'], ['B2', 'A3']);
  });

  it('gives a phone a new random UID at each power-up, unless it was given one', () => {
    const phone = createIsoDepCard('phone');
    const uids = [1, 2, 3].map(() => hex(activate(phone).uid));
    assert.equal(new Set(uids).size, 3);
    for (const uid of uids) assert.match(uid, /^08.{6}$/);
    assert.equal(hex(activate(createIsoDepCard('phone', bytes('01020304'))).uid), '01020304');
  });

  it('refuses a UID that the product cannot have', () => {
    assert.throws(() => createIsoDepCard('desfire', bytes('01020304')), { code: 'BAD_INPUT', message: /7 bytes/ });
  });
});

describe('simulated ISO-DEP blocks', () => {
  it('repeats its last block on an R-block of its own number, without running the command again', () => {
    const card = mirror();
    script(card, ['B3'], ['B2', 'A3'], ['0211', '0211'], ['B2', '0211'], ['A2', '0211'], ['B3', 'A2'], ['A3']);
    assert.equal(card.apdus.length, 1);
  });

  it('runs a repeated I-block again', () => {
    const card = mirror();
    script(card, ['0211', '0211'], ['0211', '0311']);
    assert.equal(card.apdus.length, 2);
  });

  it('answers an empty I-block with one', () => {
    const card = mirror();
    script(card, ['02', '02']);
    assert.deepEqual(card.apdus, []);
  });

  it('chains both ways, and fills frames to the FSD', () => {
    const [first, second] = ['11'.repeat(13), '2222'];
    script(
      mirror('E000'),
      [`12${first}`, 'A2'],
      ['B2', 'A2'],
      [`03${second}`, `13${first}`],
      ['B3', `13${first}`],
      ['0299'],
      ['A2', `02${second}`],
    );
  });

  it('is silent on a frame above its FSC, and on a malformed block', () => {
    const card = mirror('E080');
    for (const frame of [`02${'11'.repeat(62)}`, '0011', '2211', '060011', '0A', 'B200', 'B6', 'C200', 'C3', 'F201']) {
      script(card, [frame]);
    }
    script(card, [`02${'11'.repeat(61)}`, `02${'11'.repeat(61)}`]);
  });

  it('keeps to an ATS that a test gave it', () => {
    const card = mirror();
    card.ats = bytes('034001');
    script(activate(card), [`02${'11'.repeat(14)}`], ['06 12 11', '06 21 11'], ['BB00']);
  });

  it('asks for time as often as a slow command needs, and answers within what was granted', () => {
    const card = Object.assign(mirror(), { wtxMultiplier: 2, commandTimeMs: () => 120 });
    const first = exchange(card, '0211');
    script(card, ['B2', 'F202'], ['F201'], ['0322']);
    const later = [exchange(card, 'F202'), exchange(card, 'F202')];
    const answers = [first, ...later];
    assert.deepEqual(
      answers.map(({ data }) => hex(data.subarray(0, -2))),
      ['F202', 'F202', '0211'],
    );
    assert.ok(first.delayUs < FWT_US && later.every(({ delayUs }) => delayUs < 2 * FWT_US));
    assert.equal(Math.round(answers.reduce((sum, { delayUs }) => sum + delayUs, 0)), 120_000);
    assert.equal(card.apdus.length, 1);
  });

  it('keeps only the latest commands', () => {
    const card = mirror();
    for (let i = 0; i < 1005; i++) transmit(card, hex([i >> 8, i & 0xff]));
    assert.equal(card.apdus.length, 1000);
    assert.equal(hex(card.apdus[0].command), '0005');
  });

  it('answers arbitrary frames with silence or a lawful block, and runs a command only for a last I-block', () => {
    const pcb = fc.oneof(fc.constantFrom(0x02, 0x03, 0x12, 0x13, 0x0a, 0x06), fc.nat(255));
    const frame = fc.oneof(
      fc.constantFrom('A2', 'A3', 'B2', 'B3', 'F201', 'F208', 'BA00'),
      fc.tuple(pcb, fc.uint8Array({ maxLength: 70, size: 'max' })).map(([first, inf]) => hex([first, ...inf])),
    );
    const type = fc.constantFrom('desfire', 'ntag424', 'plus', 'iso-dep', 'phone');
    const property = fc.property(
      type,
      fc.nat(2),
      fc.array(frame, { maxLength: 40, size: 'max' }),
      (type, fsdi, frames) => {
        const card = activated(type, `E0${fsdi}0`);
        for (const sent of frames) {
          const before = card.apdus.length;
          const answer = sendFrame(card, sent);
          if (card.state !== 'protocol') return assert.match(sent, /^(C2|CA00)$/);
          if (card.apdus.length > before) assert.match(`${sent}>${answer}`, /^0[23AB].*>[01F]/);
          if (answer === undefined || sent.startsWith('D0')) continue;
          assert.match(answer, /^([01][23].*|[01][AB]00.*|A[23]|A[AB]00|F20[18]|FA000[18])$/);
          assert.ok(answer.length / 2 + 2 <= [16, 24, 32][fsdi]);
        }
        assert.equal(sendFrame(card, 'C2'), 'C2');
      },
    );
    fc.assert(property, { numRuns: 300 });
  });

  it('runs each command once for a reader that follows the rules, whichever frames are lost', () => {
    const commands = fc.array(fc.uint8Array({ minLength: 1, maxLength: 60, size: 'max' }), { minLength: 1 });
    const losses = fc.array(fc.constantFrom('none', 'block', 'answer'), { maxLength: 60, size: 'max' });
    const property = fc.property(commands, losses, fc.boolean(), (commands, losses, slow) => {
      const card = mirror('E000', slow ? 80_000 : 1000);
      const fates = [...losses];
      let number = 0;
      const lossy = (frame) => {
        const fate = fates.shift();
        const answer = fate === 'block' ? undefined : sendFrame(card, frame);
        return fate === 'answer' ? undefined : answer;
      };
      // The reader's rules 4 to 6 of ISO 14443-4:2018, 7.6.5.2.
      const deliver = (pcb, inf = '') => {
        const block = hex([pcb | number]) + inf;
        for (let next = block, tries = 0; tries < 200; tries++) {
          const answer = lossy(next);
          if (answer === undefined) next = pcb === 0xa2 ? block : hex([0xb2 | number]);
          else if (answer.startsWith('F2')) next = answer;
          else if ((bytes(answer)[0] & 1) !== number) next = block;
          else {
            number ^= 1;
            return answer;
          }
        }
        return assert.fail('the exchange never ended');
      };
      for (const command of commands.map(hex)) {
        const parts = command.match(/.{1,40}/g);
        for (const part of parts.slice(0, -1)) deliver(0x12, part);
        const blocks = [deliver(0x02, parts.at(-1))];
        while (blocks.at(-1).startsWith('1')) blocks.push(deliver(0xa2));
        assert.equal(blocks.map((block) => block.slice(2)).join(''), command);
      }
      assert.deepEqual(
        card.apdus.map(({ command }) => hex(command)),
        commands.map(hex),
      );
    });
    fc.assert(property);
  });
});
