import type { Faults } from '../faults';
import { crc16 } from '../frame';
import type { Random } from '../random';
import { Bit, Reg, type Registers } from './registers';
import { selfTestResult } from './self-test';

/** 9.3.2.2 */
const CRC_PRESETS = [0x0000, 0x6363, 0xa671, 0xffff];
const BUFFER_BYTES = 25;
const RANDOM_ID_BYTES = 10;
const SELF_TEST_MODE = 0x09;
/** Assumed: the data sheet gives no time, and drivers poll for the result. */
const SELF_TEST_US = 600;

/** The commands that use no radio: Mem, Generate RandomID, and CalcCRC with the self-test. MSBFirst is not modelled. */
export class Coprocessor {
  /** When a running self-test ends. */
  dueUs = Infinity;
  /** The internal buffer. It keeps its content through resets (10.3.1.2). */
  private readonly buffer: Buffer;

  constructor(
    private readonly registers: Registers,
    private readonly version: number,
    private readonly faults: Faults,
    private readonly random: Random,
  ) {
    this.buffer = random.bytes(BUFFER_BYTES);
  }

  stop(): void {
    this.dueUs = Infinity;
  }

  /** 10.3.1.2 */
  mem(): void {
    const { fifo } = this.registers;
    if (fifo.length === 0) fifo.push(...this.buffer);
    else if (fifo.length >= BUFFER_BYTES) this.buffer.set(fifo.splice(0, BUFFER_BYTES));
    else return;
    this.registers.finishCommand();
  }

  /** 10.3.1.3 */
  randomId(): void {
    this.buffer.set(this.random.bytes(RANDOM_ID_BYTES));
    this.registers.finishCommand();
  }

  /** 10.3.1.4 */
  startCrc(nowUs: number): void {
    const { values } = this.registers;
    values.writeUInt16BE(CRC_PRESETS[values[Reg.Mode] & 3], Reg.CrcHigh);
    if (this.selfTestMode) this.dueUs = nowUs + SELF_TEST_US;
    else this.feedCrc();
  }

  feedCrc(): void {
    if (this.selfTestMode) return;
    const { registers } = this;
    const crc = crc16(registers.fifo.splice(0), registers.values.readUInt16BE(Reg.CrcHigh));
    registers.values.writeUInt16BE(crc, Reg.CrcHigh);
    registers.put(Reg.Status1, crc === 0 ? Bit.CrcOk : 0, Bit.CrcOk);
    registers.set(Reg.DivIrq, Bit.CrcIrq);
  }

  /** 16.1.1. It promises no CRCIRq, so there is none. */
  finishSelfTest(): void {
    this.stop();
    const { fifo } = this.registers;
    const input = fifo.splice(0);
    const prepared = input.length === 1 && input[0] === 0 && this.buffer.every((byte) => byte === 0);
    fifo.push(...selfTestResult(this.version, prepared && !this.faults['bad-self-test']));
  }

  private get selfTestMode(): boolean {
    return (this.registers.values[Reg.AutoTest] & 0x0f) === SELF_TEST_MODE;
  }
}
