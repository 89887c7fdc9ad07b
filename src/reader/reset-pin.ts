import type { ResetLine } from '../bus/bus';
import { type Clock, sleep } from '../core/clock';

/** The chip needs only 100 ns (data sheet 8.8.1), but some boards have a capacitor on the pin. */
const PULSE_MS = 1;
/** A pulse costs every reader on the pin a few milliseconds, so one that is dead may not ask often. */
const SHARED_INTERVAL_MS = 15_000;

interface Wire {
  members: Set<ResetPin>;
  /** The reader whose wish for a pulse is waiting for the others to finish their work. */
  wantedBy?: ResetPin;
  pulse?: Promise<void>;
  pulsedAtMs: number;
}

const wires = new Map<string, Wire>();

/** One reader's hold on a reset pin that other readers may share. No pulse ever falls inside anyone's work. */
export class ResetPin {
  private readonly wire: Wire;
  private isWorking = false;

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
    this.isWorking = true;
    try {
      return await work();
    } finally {
      this.isWorking = false;
      this.pulseIfFree();
    }
  }

  /**
   * Resets every chip on the pin, which then sets itself up again. If another reader is at work, this returns at once
   * and the pulse follows that work.
   */
  async pulse(): Promise<void> {
    const { wire } = this;
    if (wire.members.size === 1 || this.clock.now() - wire.pulsedAtMs >= SHARED_INTERVAL_MS) wire.wantedBy = this;
    this.pulseIfFree();
    await wire.pulse;
  }

  async close(): Promise<void> {
    while (this.wire.pulse) await this.wire.pulse;
    this.wire.members.delete(this);
    if (this.wire.members.size === 0) wires.delete(this.id);
    await this.line.close();
  }

  private pulseIfFree(): void {
    const { wire } = this;
    const { wantedBy } = wire;
    if (!wantedBy || wire.pulse) return;
    const members = [...wire.members];
    if (members.some(({ isWorking }) => isWorking)) return;
    wire.wantedBy = undefined;
    if (members.some((member) => member !== wantedBy && member.objects())) return;
    wire.pulsedAtMs = this.clock.now();
    wire.pulse = this.drive(members.map(({ line }) => line)).finally(() => (wire.pulse = undefined));
  }

  /** A pin that fails leaves the soft reset, which is done anyway. */
  private async drive(lines: ResetLine[]): Promise<void> {
    await Promise.allSettled(lines.map((line) => line.set(false)));
    await sleep(this.clock, PULSE_MS);
    await Promise.allSettled(lines.map((line) => line.set(true)));
  }
}
