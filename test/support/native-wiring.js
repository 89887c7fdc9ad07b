const { Simulator } = require('../../dist/src/simulator');

/** What one call into the kernel costs. */
const CALL_US = 15;

/** The clock that the stand-in in the other process reads too. */
const monotonicUs = () => Number(process.hrtime.bigint()) / 1000;

/** Makes the call that is being served fail with this errno. */
function refuse(code) {
  throw Object.assign(new Error(code), { code });
}

/** A simulator on a board, and the time that it lives in. */
class WiredChip {
  /** `busyUs` is what its calls would take on a board, and `lateUs` what they took beyond that here. */
  stats = { calls: 0, busyUs: 0, lateUs: 0 };
  #originUs = monotonicUs();
  #callStartUs;

  constructor(options, realTime) {
    this.options = options;
    const now = () =>
      ((this.#callStartUs ?? monotonicUs()) - this.#originUs - (realTime ? this.stats.lateUs : 0)) / 1000;
    this.simulator = new Simulator({ ...options, clock: { now } });
  }

  /** Plays a message once the bus is free, and moves `call.endUs` to its end. */
  onBus(bus, call, play) {
    const { port, faults } = this.simulator;
    this.stats.lateUs += call.lateUs;
    const startUs = Math.max(call.startUs + (faults['host-delay'] ?? 0) * 1000, bus.freeAtUs);
    let busyUs = 0;
    const elapse = (timeUs) => {
      busyUs += timeUs;
      port.elapse(timeUs);
    };
    this.#callStartUs = startUs;
    try {
      port.begin();
      elapse(CALL_US);
      return play(port, elapse);
    } finally {
      this.#callStartUs = undefined;
      bus.freeAtUs = call.endUs = startUs + busyUs;
      this.stats.calls++;
      this.stats.busyUs += busyUs;
    }
  }
}

module.exports = { WiredChip, refuse };
