const assert = require('node:assert/strict');
const { makeKey } = require('../../dist/src');
const { sleep } = require('../../dist/src/core/clock');
const { Reader } = require('../../dist/src/reader/reader');
const { createCard, Simulator, VirtualClock } = require('../../dist/src/simulator');
const { hex } = require('./hex');

/** The whole driver on a simulated chip and simulated time. Close it when done: its clock never stops by itself. */
class Rig {
  /** `arrived 0A5E8CAC`, `removed 0A5E8CAC`, `online`, `offline` or `paused`, in order. */
  events = [];
  warnings = [];

  constructor({ clock = new VirtualClock(), settings = {}, faults = {}, ...simulatorOptions } = {}) {
    this.clock = clock;
    this.simulator = new Simulator({ clock, seed: 1, ...simulatorOptions });
    for (const [name, value] of Object.entries(faults)) this.simulator.setFault(name, value);
    this.reader = new Reader({ bus: 'simulator', ...settings }, { clock, simulator: this.simulator });
    for (const event of ['arrived', 'removed']) this.reader.on(event, ({ uid }) => this.events.push(`${event} ${uid}`));
    this.reader.on('health', ({ state }) => this.events.push(state));
    this.reader.on('warning', (warning) => this.warnings.push(warning));
  }

  wait(ms) {
    return sleep(this.clock, ms);
  }

  /** Gives the simulated milliseconds that it took. */
  async until(check, limitMs = 5000) {
    const startMs = this.clock.now();
    while (!check()) {
      assert.ok(this.clock.now() - startMs < limitMs, `not within ${limitMs} ms: ${check}`);
      await this.wait(5);
    }
    return this.clock.now() - startMs;
  }

  sees(card) {
    return this.reader.cards.some(({ uid }) => uid === hex(card.uid));
  }

  /** Puts a card (or a type, or options for createCard) on the reader, and waits for its arrival. */
  async place(wish) {
    const card = typeof wish === 'string' ? createCard({ type: wish }) : wish.receive ? wish : createCard(wish);
    this.simulator.place(card);
    await this.until(() => this.sees(card));
    return card;
  }

  async removeAll() {
    this.simulator.remove();
    await this.until(() => this.reader.cards.length === 0);
  }

  /** Runs `action`, and calls `interfere(frame)` at its nth frame. Gives `{ result, error, reached }`. */
  async interfereAt(n, interfere, action) {
    let frames = 0;
    this.simulator.onFrame = (frame) => (++frames === n ? interfere(frame) : undefined);
    const outcome = await action().then(
      (result) => ({ result }),
      (error) => ({ error }),
    );
    this.simulator.onFrame = undefined;
    return { ...outcome, reached: frames >= n };
  }

  close() {
    return this.reader.close();
  }
}

/** Runs a test body with a rig, and closes it. */
async function withRig(options, body) {
  const rig = new Rig(options);
  try {
    return await body(rig);
  } finally {
    await rig.close();
  }
}

const rejectsWith = (promise, code, message = /./) => assert.rejects(promise, { code, message });

const ringOf = (kind, keys) => Object.entries(keys).map(([name, value]) => makeKey(name, kind, value));

module.exports = { Rig, withRig, rejectsWith, ringOf };
