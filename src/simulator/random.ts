/** Gives `count` random bytes. */
export type RandomBytes = (count: number) => Buffer;

/** Repeatable chance, for noise and for the nonces of simulated cards. It protects nothing. */
export class Random {
  private counter: number;

  constructor(seed = Math.random() * 2 ** 32) {
    this.counter = seed | 0;
  }

  /** From 0 up to 1: a counter stepped by the golden ratio, then mixed with MurmurHash3's constants. */
  fraction(): number {
    this.counter = (this.counter + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.counter ^ (this.counter >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  readonly bytes: RandomBytes = (count) => Buffer.from(Array.from({ length: count }, () => this.below(256)));
}
