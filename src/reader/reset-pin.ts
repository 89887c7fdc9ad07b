import type { ResetLine } from '../bus/bus';
import { type Clock, sleep } from '../core/clock';

/** The chip needs only 100 ns (data sheet 14.1), but some boards have a capacitor on the pin. */
const PULSE_MS = 1;
/** A pulse costs every reader on the pin a few milliseconds, so one that is dead may not ask often. */
const SHARED_INTERVAL_MS = 15_000;

interface Wire {
  members: Set<ResetPin>;
  pulse?: Promise<void>;
  pulsedAtMs: number;
}

const wires = new Map<string, Wire>();

/** One reader's hold on a reset pin that other readers may share. No pulse ever falls inside anyone's work. */
export class ResetPin {
  private readonly wire: Wire;
  private work?: Promise<unknown>;

  constructor(
    private readonly id: string,
    private readonly line: ResetLine,
    private readonly clock: Clock,
    /** Whether this reader has a card that must not lose power. */
    private readonly objects: () => boolean,
  ) {
    this.wire = wires.get(id) ?? { members: new Set(), pulsedAtMs: -Infinity };
    wires.set(id, this.wire);
    this.wire.members.add(this);
  }

  async protect<T>(work: () => Promise<T>): Promise<T> {
    while (this.wire.pulse) await this.wire.pulse;
    const running = work();
    this.work = running;
    return running;
  }

  /** Resets every chip on the pin, unless that would trouble the others. They then set themselves up again. */
  async pulse(): Promise<void> {
    const { wire, clock } = this;
    const isShared = wire.members.size > 1;
    if (isShared && clock.now() - wire.pulsedAtMs < SHARED_INTERVAL_MS) return wire.pulse;
    wire.pulse ??= this.pulseBetweenWork().finally(() => (wire.pulse = undefined));
    return wire.pulse;
  }

  async close(): Promise<void> {
    while (this.wire.pulse) await this.wire.pulse;
    this.wire.members.delete(this);
    if (this.wire.members.size === 0) wires.delete(this.id);
    await this.line.close();
  }

  private async pulseBetweenWork(): Promise<void> {
    const members = [...this.wire.members];
    await Promise.allSettled(members.flatMap(({ work }) => work ?? []));
    if (members.some((member) => member !== this && member.objects())) return;
    this.wire.pulsedAtMs = this.clock.now();
    // A pin that fails leaves the soft reset, which follows anyway.
    await Promise.allSettled(members.map(({ line }) => line.set(false)));
    await sleep(this.clock, PULSE_MS);
    await Promise.allSettled(members.map(({ line }) => line.set(true)));
  }
}
