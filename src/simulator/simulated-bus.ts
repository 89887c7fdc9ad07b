import type { Bus, BusStep } from '../bus/bus';
import { type Clock, sleep } from '../core/clock';
import { amount, type Faults } from './faults';
import type { Port } from './port';

/** What one call into the kernel costs. */
const BATCH_US = 15;
/** spidev holds a transfer's delay in 16 bits. */
const MAX_PAUSE_US = 0xffff;

/** A Bus with the timing of SPI (MFRC522 8.1.2): an address byte before the data of each step. */
export class SimulatedBus implements Bus {
  private readonly byteUs: number;

  constructor(
    private readonly port: Port,
    private readonly clock: Clock,
    private readonly faults: Faults,
    speedHz: number,
  ) {
    this.byteUs = 8e6 / speedHz;
  }

  async run(steps: readonly BusStep[]): Promise<Buffer[]> {
    const lateMs = amount(this.faults['host-delay']);
    if (lateMs > 0) await sleep(this.clock, lateMs);
    try {
      return this.play(steps);
    } finally {
      // A failed batch takes time as well, or a host that retries at once would stop a virtual clock.
      await sleep(this.clock, Math.max(this.port.aheadMs, BATCH_US / 1000));
    }
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private play(steps: readonly BusStep[]): Buffer[] {
    const { port } = this;
    port.begin();
    port.elapse(BATCH_US);
    const results: Buffer[] = [];
    for (const step of steps) {
      if ('pauseUs' in step) this.pause(step.pauseUs, step === steps[0]);
      else if ('read' in step) results.push(this.read(step.read));
      else this.write(step.write, step.data);
    }
    return results;
  }

  private pause(pauseUs: number, first: boolean): void {
    if (first || !(pauseUs >= 0 && pauseUs <= MAX_PAUSE_US)) {
      throw new RangeError(`A pause follows a read or a write, and lasts 0 to ${MAX_PAUSE_US} µs; got ${pauseUs}.`);
    }
    this.port.elapse(pauseUs);
  }

  private read(registers: readonly number[]): Buffer {
    const bytes = Buffer.allocUnsafe(registers.length);
    for (let index = 0; index < registers.length; index++) {
      this.port.elapse(this.byteUs);
      bytes[index] = this.port.read(registers[index]);
    }
    this.port.elapse(this.byteUs);
    return bytes;
  }

  private write(register: number, data: Iterable<number>): void {
    this.port.elapse(this.byteUs);
    for (const byte of data) {
      this.port.elapse(this.byteUs);
      this.port.write(register, byte);
    }
  }
}
