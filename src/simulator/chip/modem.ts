import { type Handshake, handshake } from '../crypto1';
import type { Faults } from '../faults';
import type { Field, Reception } from '../field';
import { BIT_US, durationUs, type Frame, withCrc } from '../frame';
import type { Random } from '../random';
import type { Decoded, Decoder } from './decoder';
import { Bit, Command, Err, Irq, Reg, type Registers } from './registers';
import type { Timer } from './timer';

/** ModemState of Status2Reg, 9.3.1.9 */
export const enum Phase {
  Idle = 0,
  AwaitStartSend = 1,
  Sending = 3,
  AwaitData = 5,
  Receiving = 6,
}

const BYTE_US = 9 * BIT_US;
const LOGIN_ARGUMENT_BYTES = 12;
const RECEIVE_ERRORS = Err.Collision | Err.Crc | Err.Parity | Err.Protocol;

interface Login {
  key: Buffer;
  uid: Buffer;
  tokens?: Handshake;
}

/** The contactless UART: the commands Transmit, Receive, Transceive and MFAuthent, a byte at a time. */
export class Modem {
  phase = Phase.Idle;
  /** When `step` has to run next. */
  dueUs = Infinity;
  private step: (nowUs: number) => void = () => {};
  private sent?: Frame;
  private listeningFromUs = 0;
  private lastReceivedUs = -Infinity;
  private login?: Login;
  private session?: number;

  constructor(
    private readonly registers: Registers,
    private readonly timer: Timer,
    private readonly decoder: Decoder,
    private readonly field: Field,
    private readonly faults: Faults,
    private readonly random: Random,
  ) {}

  get loggingIn(): boolean {
    return this.login !== undefined;
  }

  advance(nowUs: number): void {
    this.dueUs = Infinity;
    this.step(nowUs);
  }

  stop(): void {
    this.phase = Phase.Idle;
    this.dueUs = Infinity;
    this.login = undefined;
  }

  /** Takes each byte from the FIFO as its turn comes, so the host can still add to the frame. */
  transmit(nowUs: number): void {
    const { fifo, values } = this.registers;
    // Assumed: with an empty FIFO nothing is sent.
    if (fifo.length === 0) return;
    const startUs = this.beginSending(nowUs);
    const bytes: number[] = [];
    const takeByte = (atUs: number): void => {
      bytes.push(fifo.shift() ?? 0);
      if (fifo.length > 0) return this.at(atUs + BYTE_US, takeByte);
      const lastBits = values[Reg.BitFraming] & 7;
      if (lastBits) bytes[bytes.length - 1] &= (1 << lastBits) - 1;
      const data = this.registers.has(Reg.TxMode, Bit.CrcEnable) ? withCrc(bytes) : Buffer.from(bytes);
      this.endSending({ data, bits: data.length * 8 - (-lastBits & 7), cipher: this.cipher }, startUs);
    };
    this.at(startUs, takeByte);
  }

  /** 10.3.1.9. The command starts once it has all its arguments (10.2). */
  authenticate(nowUs: number): void {
    if (this.registers.fifo.length < LOGIN_ARGUMENT_BYTES) return;
    const args = Buffer.from(this.registers.fifo.splice(0, LOGIN_ARGUMENT_BYTES));
    this.login = { key: args.subarray(2, 8), uid: args.subarray(8) };
    this.endSending({ data: withCrc(args.subarray(0, 2)), bits: 32, cipher: this.cipher }, this.beginSending(nowUs));
  }

  listen(fromUs: number): void {
    this.phase = Phase.AwaitData;
    this.listeningFromUs = fromUs;
    this.registers.clear(Reg.Error, RECEIVE_ERRORS);
  }

  /** An answer starts to arrive. */
  hear(frame: Reception, nowUs: number): void {
    if (this.phase !== Phase.AwaitData || nowUs < this.listeningFromUs || !this.receiverWorks) return;
    this.phase = Phase.Receiving;
    // 9.3.3.10: TAuto stops the timer after the start bit and four more.
    if (this.registers.has(Reg.TMode, Bit.TAuto)) this.timer.stopAt(nowUs + 5 * BIT_US);
    const endUs = nowUs + durationUs(frame.bits, 'card');
    this.lastReceivedUs = endUs;
    const { login } = this;
    if (login) return this.at(endUs, () => this.continueLogin(login, frame, endUs));

    const decoded = this.decoder.decode(frame, this.sent, this.cipher);
    // A byte can be known not to be part of the CRC only when two more have come.
    const lag = decoded.airBytes - decoded.bytes.length;
    let stored = 0;
    const planNext = (): void => {
      if (stored === decoded.bytes.length) this.at(endUs, () => this.endReceiving(decoded));
      else this.at(Math.min(endUs, nowUs + BIT_US + (stored + lag + 1) * BYTE_US), storeByte);
    };
    const storeByte = (): void => {
      this.registers.push(decoded.bytes[stored++]);
      planNext();
    };
    planNext();
  }

  private at(timeUs: number, step: (nowUs: number) => void): void {
    this.dueUs = timeUs;
    this.step = step;
  }

  private get cipher(): number | undefined {
    return this.registers.has(Reg.Status2, Bit.Crypto1On) ? this.session : undefined;
  }

  /** Type A at 106 kbit/s: full modulation, not inverted, with parity. The self-test mode reads no card. */
  private get transmitterWorks(): boolean {
    const { registers } = this;
    const unsuitable = registers.has(Reg.TxMode, 0x78) || registers.has(Reg.MfRx, Bit.ParityDisable);
    return registers.has(Reg.TxAsk, Bit.Force100Ask) && !unsuitable && !registers.has(Reg.AutoTest, 0x0f);
  }

  /** Switched on, at 106 kbit/s, and fed by the analog part (9.3.2.8). */
  private get receiverWorks(): boolean {
    const { registers, faults } = this;
    if (faults.deaf || faults['latch-up'] || registers.has(Reg.Command, Bit.RcvOff)) return false;
    return !registers.has(Reg.RxMode, 0x70) && registers.values[Reg.RxSel] >> 6 === 2;
  }

  /** Gives the time at which the frame starts: TxWait and 7 bits after the last answer (9.3.2.13). */
  private beginSending(nowUs: number): number {
    this.phase = Phase.Sending;
    return Math.max(nowUs, this.lastReceivedUs + (7 + (this.registers.values[Reg.MfTx] & 3)) * BIT_US);
  }

  private endSending(frame: Frame, startUs: number): void {
    this.at(startUs + durationUs(frame.bits, 'reader'), (nowUs) => {
      const { registers } = this;
      this.sent = frame;
      if (!this.login) registers.set(Reg.ComIrq, Irq.Tx);
      if (registers.has(Reg.TMode, Bit.TAuto)) this.timer.start(nowUs);
      if (registers.command === Command.Transmit) this.finish();
      else this.listen(nowUs + (registers.values[Reg.RxSel] & 0x3f) * BIT_US);
      // Last, because whoever watches the frame may reset the chip.
      if (this.field.on && this.transmitterWorks) this.field.send(frame, nowUs);
    });
  }

  private endReceiving({ lastBits, errors, collision }: Decoded): void {
    const { registers } = this;
    registers.put(Reg.Control, lastBits, 0x07);
    registers.put(Reg.Coll, collision, 0x3f);
    registers.set(Reg.Error, errors);
    registers.set(Reg.ComIrq, Irq.Rx);
    // 10.3.1.8: Transceive never ends by itself.
    if (registers.command === Command.Transceive) this.phase = Phase.AwaitStartSend;
    else this.finish();
  }

  /** A silent card never gets here: the command goes on, and MFCrypto1On stays as an earlier login left it. */
  private continueLogin(login: Login, frame: Reception, nowUs: number): void {
    const sound = frame.bits === 32 && !frame.badParity && frame.collisionBit === undefined;
    if (sound && !login.tokens) {
      login.tokens = handshake(login.key, login.uid, frame.data, this.random.bytes(4));
      return this.endSending({ data: login.tokens.readerToken, bits: 64 }, this.beginSending(nowUs));
    }
    const proven = sound && login.tokens?.cardToken.equals(frame.data);
    this.session = login.tokens?.cipher;
    this.registers.put(Reg.Status2, proven ? Bit.Crypto1On : 0, Bit.Crypto1On);
    if (!proven) this.registers.set(Reg.Error, Err.Protocol);
    // Assumed: the command also ends after an error.
    this.finish();
  }

  private finish(): void {
    this.stop();
    this.registers.finishCommand();
  }
}
