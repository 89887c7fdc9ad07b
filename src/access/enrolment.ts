import { EventEmitter } from 'node:events';
import type { Clock } from '../core/clock';
import { isRecord, toInteger } from '../core/input';
import { LIMITS } from '../core/limits';
import type { AccessList } from './access-list';
import { type CardFields, nameKey, readFields } from './model/entries';
import type { Tap } from './model/rules';
import { badInput } from './refusals';
import { Queue } from './storage/queue';

const DEFAULT_SECONDS = 30;

export interface ArmOptions {
  /** 30 unless given. */
  seconds?: unknown;
  /** The new card's fields, and the only `door` at which it is taken. */
  card?: unknown;
  by?: string;
}

export interface EnrolmentEvent {
  /** After `refused` (a random UID) and `known` (already listed), enrolment is still armed. */
  state: 'armed' | 'added' | 'refused' | 'known' | 'idle';
  uid?: string;
  name?: string;
}

interface Armed {
  fields: CardFields;
  door?: string;
  by?: string;
  cancelTimer: () => void;
}

/** Adds the next card that is tapped. */
export class Enrolment extends EventEmitter<{ state: [EnrolmentEvent] }> {
  private armed?: Armed;
  /** Taps take turns, so that two cards at once cannot both be enrolled. */
  private readonly turns = new Queue();

  constructor(
    private readonly list: AccessList,
    private readonly clock: Clock,
  ) {
    super();
  }

  get isArmed(): boolean {
    return this.armed !== undefined;
  }

  /** Wrong fields are refused now, not when the card comes. */
  arm(options: ArmOptions = {}): Promise<EnrolmentEvent> {
    return this.turns.run(() => this.armNow(options));
  }

  disarm(): Promise<EnrolmentEvent> {
    return this.turns.run(() => this.disarmNow());
  }

  /** Gives nothing for a tap that does not concern enrolment. An administrator's card arms only with `byAdmin`. */
  offer(tap: Tap, byAdmin?: { seconds?: unknown; groups?: unknown }): Promise<EnrolmentEvent | undefined> {
    return this.turns.run(async () => {
      const { reason, card } = await this.list.judge(tap);
      if (byAdmin && card?.admin && reason === 'allowed') {
        const admin = { uid: card.uid, name: card.name };
        if (this.armedAt(tap.door)) return { state: 'armed', ...admin };
        const fields = { door: tap.door, groups: byAdmin.groups };
        return { ...(await this.armNow({ seconds: byAdmin.seconds, card: fields, by: card.uid })), ...admin };
      }
      const armed = this.armedAt(tap.door);
      if (!armed || tap.uid === undefined) return undefined;
      if (tap.randomUid) return this.announce({ state: 'refused', uid: tap.uid });
      if (card) return this.announce({ state: 'known', uid: tap.uid, name: card.name });

      const newCard = { uid: tap.uid, strength: tap.strength ?? 'none', ...armed.fields };
      const { name } = await this.list.addIfNew(newCard, { by: armed.by });
      this.stop();
      return this.announce({ state: 'added', uid: tap.uid, name });
    });
  }

  private async armNow({ seconds, card, by }: ArmOptions): Promise<EnrolmentEvent> {
    const durationMs = (toInteger(seconds, 'armSeconds', ...LIMITS.armSeconds) ?? DEFAULT_SECONDS) * 1000;
    const { door, ...given } = isRecord(card) ? card : ({} as Record<string, unknown>);
    if (door !== undefined && typeof door !== 'string') throw badInput('door must be the name of a reader.');
    const fields = readFields(given);
    await this.list.requireGroups(fields.groups ?? []);
    this.stop();
    this.armed = { fields, door, by, cancelTimer: this.clock.after(durationMs, () => this.disarmNow()) };
    return this.announce({ state: 'armed' });
  }

  private disarmNow(): EnrolmentEvent {
    this.stop();
    return this.announce({ state: 'idle' });
  }

  private armedAt(door = ''): Armed | undefined {
    const only = this.armed?.door;
    return !only || nameKey(only) === nameKey(door) ? this.armed : undefined;
  }

  private stop(): void {
    this.armed?.cancelTimer();
    this.armed = undefined;
  }

  private announce(event: EnrolmentEvent): EnrolmentEvent {
    this.emit('state', event);
    return event;
  }
}
