import type { Clock } from '../core/clock';

interface Timer {
  dueMs: number;
  callback: () => void;
}

/** Simulated time that runs by itself: whenever no promise has work left, it jumps to its next timer. */
export class VirtualClock implements Clock {
  private nowMs = 0;
  /** Soonest first. */
  private readonly timers: Timer[] = [];
  private jumping = false;

  get pendingTimers(): number {
    return this.timers.length;
  }

  now(): number {
    return this.nowMs;
  }

  after(delayMs: number, callback: () => void): () => void {
    const timer = { dueMs: this.nowMs + Math.max(0, delayMs), callback };
    this.timers.splice(this.timers.findLastIndex(({ dueMs }) => dueMs <= timer.dueMs) + 1, 0, timer);
    this.planJump();
    return () => {
      const index = this.timers.indexOf(timer);
      if (index >= 0) this.timers.splice(index, 1);
    };
  }

  private planJump(): void {
    if (this.jumping || this.timers.length === 0) return;
    this.jumping = true;
    setImmediate(this.jump);
  }

  private readonly jump = (): void => {
    this.jumping = false;
    const timer = this.timers.shift();
    if (!timer) return;
    this.nowMs = timer.dueMs;
    this.planJump();
    timer.callback();
  };
}
