/** The driver's only source of time, so that tests and the soak run can use simulated time. */
export interface Clock {
  /** Monotonic milliseconds, with a fraction. */
  now(): number;
  /** Calls back once after `delayMs`. Returns a function that cancels the call. */
  after(delayMs: number, callback: () => void): () => void;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  after(delayMs, callback) {
    const timer = setTimeout(callback, delayMs);
    return () => clearTimeout(timer);
  },
};

/** Waits at least `delayMs`. Node's timers count whole milliseconds, and can fire up to one early. */
export async function sleep(clock: Clock, delayMs: number): Promise<void> {
  const endMs = clock.now() + delayMs;
  for (let leftMs = delayMs; leftMs > 0.001; leftMs = endMs - clock.now()) {
    await new Promise<void>((resolve) => clock.after(leftMs, resolve));
  }
}
