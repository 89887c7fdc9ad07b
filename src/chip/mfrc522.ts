import type { Bus, BusStep } from '../bus/bus';
import { type Clock, sleep } from '../core/clock';
import { type Exchange, isOver, type Look, lookStep, outcomeOf, parseLook } from './exchange';
import { Planner } from './planner';
import { type ClassicLogin, type Frame, type Outcome, type Radio, RadioError, TIMEOUT } from './radio';
import { ErrorBit, Field, fifoReads, Register, write } from './registers';
import { passesSelfTest } from './self-test';
import { antennaFailure, FIELD_SETTLE_MS, gainStep, holdsSettings, resetChip } from './setup';

export interface ChipCounters {
  frames: number;
  /** Answers that arrived damaged. */
  radioErrors: number;
  /** Transfers that failed, or read something impossible, while the chip itself was sound. */
  busErrors: number;
  /** Times that the chip had lost its settings and was set up again. */
  recoveries: number;
}

const MIN_POLL_US = 150;
const MAX_POLL_US = 20_000;
/** Longer waits leave the bus to other readers. */
const MAX_BUS_PAUSE_US = 2000;

/** The chip lost its settings, or the bus garbled a transfer. */
class Glitch extends Error {}

/** The MFRC522 as a Radio. It notices when the chip has lost its settings, and sets it up again. */
export class Mfrc522 implements Radio {
  version = 0;
  private fieldOn = false;
  private fieldOffAtMs = 0;
  private readonly planner = new Planner();

  constructor(
    private readonly bus: Bus,
    private readonly clock: Clock,
    private gainDb: number,
    private readonly counters: ChipCounters,
  ) {}

  /** Starts afresh, with the field off. Rejects with READER_OFFLINE. */
  async reset(): Promise<void> {
    this.fieldOn = false;
    this.fieldOffAtMs = this.clock.now();
    this.planner.noteReset();
    this.version = await resetChip(this.bus, this.clock, this.gainDb);
  }

  /** Sets the chip up again if it has lost its settings. Gives whether it had to. Rejects with READER_OFFLINE. */
  async heal(): Promise<boolean> {
    const { fieldOn } = this;
    if (await holdsSettings(this.bus, fieldOn)) return false;
    this.counters.recoveries++;
    await this.reset();
    await this.setField(fieldOn);
    // The antenna's current can make a weak supply reset the chip every time.
    if (fieldOn && !(await holdsSettings(this.bus, true))) throw antennaFailure();
    return true;
  }

  async setGain(gainDb: number): Promise<void> {
    this.gainDb = gainDb;
    // If this is lost, so is the chip, and its next reset sets the gain.
    await this.bus.run([gainStep(gainDb)]).catch(() => undefined);
  }

  /** Leaves the chip reset, with the field off. */
  async selfTest(): Promise<boolean> {
    await this.reset();
    const passed = await passesSelfTest(this.bus, this.version).catch(() => false);
    await this.reset();
    return passed;
  }

  async setField(on: boolean): Promise<void> {
    if (on === this.fieldOn) return;
    if (on) await sleep(this.clock, this.fieldOffAtMs + FIELD_SETTLE_MS - this.clock.now());
    this.fieldOn = on;
    // If this is lost, the next look or health check shows it.
    await this.bus.run([write(Register.TxControl, on ? Field.On : Field.Off)]).catch(() => undefined);
    if (on) await sleep(this.clock, FIELD_SETTLE_MS);
    else this.fieldOffAtMs = this.clock.now();
  }

  endAuthentication(): void {
    this.planner.endAuthentication();
  }

  async transceive(frame: Frame): Promise<Outcome> {
    const [outcome] = await this.pipeline([frame]);
    return outcome;
  }

  async pipeline(frames: readonly Frame[], login?: ClassicLogin): Promise<Outcome[]> {
    const { exchanges, steps } = this.planner.plan(frames, login);
    this.counters.frames += exchanges.length;
    try {
      const results = await this.run(steps);
      const outcomes: Outcome[] = [];
      let failure: RadioError | undefined;
      for (const [i, exchange] of exchanges.entries()) {
        const look = this.checked(exchange, results[i]);
        const isWhole = isOver(exchange, look) && look.data.length === look.fifoLevel;
        // Only the last exchange can be waited for. One before it has been cut short by the next, which spoils the rest.
        if (!isWhole && i < exchanges.length - 1) failure ??= exchange.isLogin ? TIMEOUT : new RadioError('damaged');
        const outcome = failure ?? (isWhole ? outcomeOf(exchange, look, look.data) : await this.finish(exchange, look));
        if (outcome === TIMEOUT) failure = TIMEOUT;
        if (outcome instanceof RadioError && outcome.kind === 'damaged') this.counters.radioErrors++;
        outcomes.push(outcome);
      }
      return outcomes;
    } catch (error) {
      if (!(error instanceof Glitch)) throw error;
      this.planner.noteGlitch();
      if (!(await this.heal())) this.counters.busErrors++;
      return exchanges.map(() => new RadioError('damaged'));
    }
  }

  /** The limit counts the pauses asked for, not the time passed, so a busy host is never taken for a silent card. */
  private async finish(exchange: Exchange, first: Look): Promise<Outcome> {
    let look = first;
    let waitedUs = 0;
    while (!isOver(exchange, look)) {
      if (waitedUs > exchange.limitUs) throw new Glitch();
      const pauseUs = Math.min(Math.max(MIN_POLL_US, waitedUs / 2, exchange.timeoutUs / 50), MAX_POLL_US);
      look = await this.lookAfter(exchange, pauseUs);
      waitedUs += pauseUs;
    }
    const unread = look.fifoLevel - look.data.length;
    const rest = unread > 0 ? await this.run([{ read: fifoReads(unread) }]) : [];
    const outcome = outcomeOf(exchange, look, Buffer.concat([first.data, ...rest]));
    if (waitedUs > 0 && !(outcome instanceof RadioError)) this.planner.noteLate(exchange, waitedUs);
    return outcome;
  }

  private async lookAfter(exchange: Exchange, pauseUs: number): Promise<Look> {
    const look = lookStep(exchange, 0);
    if (pauseUs > MAX_BUS_PAUSE_US) await sleep(this.clock, pauseUs / 1000);
    const steps = pauseUs > MAX_BUS_PAUSE_US ? [look] : [{ read: [Register.ComIrq] }, { pauseUs }, look];
    const results = await this.run(steps);
    return this.checked(exchange, results[results.length - 1]);
  }

  /** Every look also reads the antenna register, which a reset or a loose wire changes. */
  private checked(exchange: Exchange, bytes: Buffer): Look {
    const look = parseLook(exchange, bytes);
    if (look.txControl !== Field.On || look.errors & ErrorBit.Temperature) throw new Glitch();
    return look;
  }

  private run(steps: readonly BusStep[]): Promise<Buffer[]> {
    return this.bus.run(steps).catch(() => {
      throw new Glitch();
    });
  }
}
