import type { BusStep } from '../bus/bus';
import { type Exchange, frameExchange, loginExchange, lookStep, timerValues } from './exchange';
import type { ClassicLogin, Frame } from './radio';
import { Register, write } from './registers';

/** Starts every exchange in turn, and looks at each when it should be over. */
export interface Batch {
  exchanges: Exchange[];
  steps: BusStep[];
}

const TIMER_REGISTERS = [Register.TMode, Register.TPrescaler, Register.TReloadHigh, Register.TReloadLow];
/** A reset forgets any more slack than this, so that one very slow card does not slow all later ones. */
const MAX_LASTING_SLACK_US = 500;

/** Turns frames into batches. It remembers what the chip holds, so that a batch writes only what must change. */
export class Planner {
  private timer: number[] = [];
  private cipher: 'off' | 'on' | 'ending' = 'off';
  /** How much later than expected each command has been answered, so that the next first look is not too early. */
  private readonly slackUs = new Map<number, number>();
  /** An idle reader sends the same frame for ever, and planning it each time would be most of its work. */
  private repeatable?: { frame: Frame; batch: Batch };

  plan(frames: readonly Frame[], login?: ClassicLogin): Batch {
    const alone = frames.length === 1 && !login ? frames[0] : undefined;
    if (this.repeatable && this.repeatable.frame === alone) return this.repeatable.batch;

    // After a frame that got no answer the chip would still be listening, but then the rest has failed anyway.
    const exchanges = frames.map((frame, i) => frameExchange(frame, i > 0));
    if (login) exchanges.unshift(loginExchange(login));
    const steps = this.preparation(exchanges);
    const batch = { exchanges, steps };
    this.repeatable = alone && steps.length === 0 ? { frame: alone, batch } : undefined;
    for (const exchange of exchanges) {
      const pauseUs = exchange.firstLookUs + (this.slackUs.get(exchange.code) ?? 0);
      steps.push(...exchange.start, { pauseUs }, lookStep(exchange, exchange.expectedBytes));
    }
    return batch;
  }

  endAuthentication(): void {
    if (this.cipher !== 'on') return;
    this.cipher = 'ending';
    this.repeatable = undefined;
  }

  /** Notes that a sound answer came this long after the first look. */
  noteLate({ code, timeoutUs, isLogin, expectedBytes }: Exchange, lateUs: number): void {
    if (!isLogin && expectedBytes === 0) return;
    this.slackUs.set(code, Math.min((this.slackUs.get(code) ?? 0) + lateUs, 2 * timeoutUs));
    this.repeatable = undefined;
  }

  /** A batch may have been lost, and with it whatever it was to change. */
  noteGlitch(): void {
    this.timer = [];
    this.repeatable = undefined;
    if (this.cipher === 'off') this.cipher = 'ending';
  }

  noteReset(): void {
    this.timer = [];
    this.repeatable = undefined;
    this.cipher = 'off';
    for (const [code, slackUs] of this.slackUs) if (slackUs > MAX_LASTING_SLACK_US) this.slackUs.delete(code);
  }

  private preparation(exchanges: Exchange[]): BusStep[] {
    const timer = timerValues(Math.max(...exchanges.map(({ timeoutUs }) => timeoutUs)));
    const steps = TIMER_REGISTERS.flatMap((register, i) =>
      timer[i] === this.timer[i] ? [] : write(register, timer[i]),
    );
    this.timer = timer;
    if (this.cipher === 'ending') {
      steps.push(write(Register.Status2, 0));
      this.cipher = 'off';
    }
    if (exchanges[0].isLogin) {
      // MFAuthent would otherwise inherit the partial byte of an earlier frame.
      steps.push(write(Register.BitFraming, 0));
      this.cipher = 'on';
    }
    return steps;
  }
}
