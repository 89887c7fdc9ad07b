import type { Answer, ClassicLogin, Frame, Outcome, Radio } from '../chip/radio';
import { Rc522Error } from '../core/errors';
import { halt, selectByUid } from './activation';
import { type Bytes, checkAck, payloadOf, RadioError, Refusal, withCrc } from './frames';

/** A command whose answer has a known length. */
export interface Query {
  command: Bytes;
  answerBytes: number;
  timeoutUs: number;
  /** How soon cards usually answer. Leave it out for a command that must not be repeated. */
  delayUs?: number;
}

/** With 3% of frames damaged a select fails about one time in six, so twelve failures mean that the card has left. */
export const SELECT_ATTEMPTS = 12;
const WORK_ATTEMPTS = 8;

function frameOf({ command, answerBytes, timeoutUs, delayUs }: Query): Frame {
  return { data: withCrc(command), timeoutUs, expect: delayUs ? { bytes: answerBytes + 2, delayUs } : undefined };
}

/** The conversation with one card, for as long as it stays on the reader. It hides selection, CRCs and retries. */
export class CardLink {
  /** Counts selections. A login lasts only as long as the selection in which it was made. */
  selection = 0;
  private state: 'asleep' | 'selected' | 'unsure' = 'selected';

  /** Takes over a card that anticollision has just selected. */
  constructor(
    readonly radio: Radio,
    readonly uid: Buffer,
  ) {}

  /** Selects the card unless it is selected. Rejects with CARD_GONE. */
  async select(): Promise<void> {
    if (this.state === 'selected' || (await this.trySelect(SELECT_ATTEMPTS))) return;
    throw new Rc522Error('CARD_GONE', 'The card left the reader. Hold it still until the operation ends.');
  }

  /** Whether the card still answers. It is left at rest. */
  async probe(attempts: number): Promise<boolean> {
    const present = await this.trySelect(attempts);
    await this.rest();
    return present;
  }

  /** Ends an operation: the card stops answering requests for new cards, and forgets any login. */
  async rest(): Promise<void> {
    if (this.state === 'asleep') return;
    this.state = 'asleep';
    await halt(this.radio);
  }

  /** Makes sure that the card takes no part in the frames that follow, which are meant for another. */
  release(): Promise<void> {
    return this.rest();
  }

  /** Runs `work` on the selected card, and again from its start after a radio error. It must be safe to repeat. */
  async retry<T>(work: () => Promise<T>): Promise<T> {
    for (let attempt = 0; attempt < WORK_ATTEMPTS; attempt++) {
      await this.select();
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof RadioError)) throw error;
        this.state = 'unsure';
      }
    }
    await this.select();
    throw new Rc522Error('COMMUNICATION', 'The radio link kept failing. Hold the card closer, and away from metal.');
  }

  /** Sends a command and gives its answer, without the CRC. Rejects with a RadioError or a Refusal. */
  request(query: Query): Promise<Buffer> {
    return this.exchange(frameOf(query), (answer) => payloadOf(answer, query.answerBytes));
  }

  expectAck(command: Bytes, timeoutUs: number): Promise<void> {
    return this.exchange({ data: withCrc(command), timeoutUs }, checkAck);
  }

  /** Sends a frame that the card accepts by saying nothing. */
  async expectSilence(command: Bytes, timeoutUs: number): Promise<void> {
    const outcome = await this.radio.transceive({ data: withCrc(command), timeoutUs });
    if (outcome instanceof RadioError && outcome.kind === 'timeout') return;
    this.check(outcome, checkAck);
  }

  /** Sends a frame as it is, and expects an ACK. The card need not be selected. */
  expectRawAck(frame: Frame): Promise<void> {
    return this.exchange(frame, checkAck);
  }

  /**
   * Logs in to a Classic sector if asked, then sends reads without waiting for each answer to be checked. Gives
   * undefined if the login failed.
   */
  async requestAll(queries: readonly Query[], login?: Omit<ClassicLogin, 'uid'>): Promise<Buffer[] | undefined> {
    // A card with a longer UID logs in with the last four bytes (MF1S50yyX 10.1.3).
    const outcomes = await this.radio.pipeline(queries.map(frameOf), login && { ...login, uid: this.uid.subarray(-4) });
    if (login) {
      const outcome = outcomes.shift();
      if (outcome instanceof RadioError) {
        this.state = 'unsure';
        if (outcome.kind === 'timeout') return undefined;
        throw outcome;
      }
    }
    return queries.map(({ answerBytes }, i) => this.check(outcomes[i], (answer) => payloadOf(answer, answerBytes)));
  }

  private async exchange<T>(frame: Frame, decode: (answer: Answer) => T): Promise<T> {
    return this.check(await this.radio.transceive(frame), decode);
  }

  /** A card goes back to sleep after a NAK or a damaged frame, and must be selected again. */
  private check<T>(outcome: Outcome, decode: (answer: Answer) => T): T {
    try {
      if (outcome instanceof RadioError) throw outcome;
      return decode(outcome);
    } catch (error) {
      this.state = 'unsure';
      throw error;
    }
  }

  private async trySelect(attempts: number): Promise<boolean> {
    for (let attempt = 0; attempt < attempts; attempt++) {
      await this.rest();
      this.state = 'unsure';
      try {
        await selectByUid(this.radio, this.uid);
        this.state = 'selected';
        this.selection++;
        return true;
      } catch (error) {
        if (!(error instanceof RadioError || error instanceof Refusal)) throw error;
      }
    }
    return false;
  }
}
