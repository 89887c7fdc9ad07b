import { CARRIER_MHZ } from '../frame';
import { Bit, Irq, Reg, type Registers } from './registers';

/** The timer unit (8.5). It is worked out when someone looks, and influences nothing but its own flags. */
export class Timer {
  running = false;
  private startUs = 0;
  private stopUs = Infinity;
  private tickUs = 0;
  private reload = 0;

  constructor(
    private readonly registers: Registers,
    /** Only version 2.0 has TPrescalEven. */
    private readonly hasEvenPrescaler: boolean,
  ) {}

  /** A new reload value waits for the next start (9.3.3.11). Assumed: so does a new prescaler. */
  start(nowUs: number): void {
    this.update(nowUs);
    const { values } = this.registers;
    const prescaler = values.readUInt16BE(Reg.TMode) & 0xfff;
    const even = this.hasEvenPrescaler && this.registers.has(Reg.Demod, Bit.TPrescalEven);
    this.tickUs = (2 * prescaler + (even ? 2 : 1)) / CARRIER_MHZ;
    this.reload = values.readUInt16BE(Reg.TReloadHigh);
    this.startUs = nowUs;
    this.stopUs = Infinity;
    this.running = true;
  }

  stopAt(timeUs: number): void {
    this.stopUs = Math.min(this.stopUs, timeUs);
  }

  update(nowUs: number): void {
    if (!this.running) return;
    const period = this.reload + 1;
    let ticks = Math.floor((Math.min(nowUs, this.stopUs) - this.startUs) / this.tickUs);
    if (ticks >= period) {
      this.registers.set(Reg.ComIrq, Irq.Timer);
      this.running = this.registers.has(Reg.TMode, Bit.TAutoRestart);
      this.startUs += (ticks - (ticks % period)) * this.tickUs;
      ticks = this.running ? ticks % period : this.reload;
    }
    if (nowUs >= this.stopUs) this.running = false;
    this.registers.values.writeUInt16BE(this.reload - Math.max(0, ticks), Reg.TCounterHigh);
  }
}
