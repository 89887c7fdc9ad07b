import { demand, Refusal } from '../applet';
import { Status } from '../native';

export const KEY_BYTES = 16;

/** NT4H2421Gx table 50, and AN12196 7.4. */
const TOTAL_FAILURE_LIMIT = 1000;
const FAILURES_FORGIVEN_BY_SUCCESS = 10;
const FAILURES_PER_DELAY_STEP = 50;
const MAX_FAILURES_IN_A_ROW = 255;

/** An application key with its counters of failed authentications, which outlive the field (NT4H2421Gx 9). */
export class ApplicationKey {
  totalFailures = 0;
  failuresInARow = 0;
  private delaysServed = 0;

  constructor(
    readonly value: Buffer = Buffer.alloc(KEY_BYTES),
    readonly version = 0,
  ) {}

  /**
   * Assumed, where the documents are silent: an attempt counts as failed until it succeeds, so an abandoned one counts;
   * a blocked key gives PERMISSION_DENIED; each step of the delay is one more AUTHENTICATION_DELAY answer.
   */
  beginAttempt(): void {
    demand(this.totalFailures < TOTAL_FAILURE_LIMIT, Status.PermissionDenied);
    if (this.delaysServed < Math.floor(this.failuresInARow / FAILURES_PER_DELAY_STEP)) {
      this.delaysServed++;
      throw new Refusal(Status.AuthenticationDelay);
    }
    this.delaysServed = 0;
    this.totalFailures++;
    this.failuresInARow = Math.min(this.failuresInARow + 1, MAX_FAILURES_IN_A_ROW);
  }

  attemptSucceeded(): void {
    this.totalFailures = Math.max(0, this.totalFailures - 1 - FAILURES_FORGIVEN_BY_SUCCESS);
    this.failuresInARow = 0;
  }
}
