import { identify, needsQuestions, usualAtqa } from '../cards/identify';
import type { CardSession } from '../cards/session';
import type { Radio } from '../chip/radio';
import { toHex } from '../core/bytes';
import type { Card } from '../core/card';
import type { Clock } from '../core/clock';
import { hasCode } from '../core/errors';
import { isRandomUid } from '../formats/uid';
import { halt, selectAny, type Selection } from '../iso14443/activation';
import { RadioError, Refusal } from '../iso14443/frames';
import { CardLink, SELECT_ATTEMPTS } from '../iso14443/link';

/** A card that has been reported. */
export interface Guest {
  card: Card;
  session: CardSession;
}

interface Entry {
  selection: Selection;
  link: CardLink;
  /** Missing while noise has kept the card from being identified. */
  guest?: Guest;
  failedAttempts: number;
  /** When it last answered. */
  seenAtMs: number;
}

/** Checking a resting card costs several frames, so it is done less often than looking for a new one. */
const CHECK_INTERVAL_MS = 90;
/** A missing card gets its attempts over several polls, so that one burst of noise cannot remove it. */
const ATTEMPTS_PER_CHECK = 4;
/** These bound one search. The next poll carries on. */
const MAX_SEARCH_ROUNDS = 16;
const MAX_SEARCH_ERRORS = 3;

/**
 * Knows which cards are on the reader. Known cards rest halted and are checked by their UID, so whatever answers a
 * plain request is new.
 */
export class Presence {
  private readonly entries = new Map<string, Entry>();
  /** The last search ended on something that answers but cannot be selected. */
  heardStranger = false;
  private hasForgotten = false;

  constructor(
    private readonly readerName: string,
    private readonly clock: Clock,
    private readonly report: (event: 'arrived' | 'removed', card: Card) => void,
  ) {}

  get guests(): Guest[] {
    return [...this.entries.values()].flatMap(({ guest }) => guest ?? []);
  }

  /** Counts cards that are not yet identified too. */
  get size(): number {
    return this.entries.size;
  }

  /** Whether a card would lose something, its UID or its state, if the field went off for a moment. */
  get needsPower(): boolean {
    return this.guests.some(({ card, session }) => card.randomUid || session.inConversation);
  }

  find(uid: string): Guest | undefined {
    return this.entries.get(uid)?.guest;
  }

  /** Finds new cards. With none around, this is a single frame. */
  async search(radio: Radio): Promise<void> {
    if (this.hasForgotten && !this.needsPower) {
      // A card that was given up wrongly is still halted, and would stay unseen. Losing power wakes it.
      this.hasForgotten = false;
      await radio.setField(false);
      await radio.setField(true);
    }
    let errors = 0;
    let mayBeAwake = false;
    for (let round = 0; round < MAX_SEARCH_ROUNDS && errors < MAX_SEARCH_ERRORS; round++) {
      let selection: Selection | undefined;
      try {
        selection = await selectAny(radio);
      } catch (error) {
        if (!(error instanceof RadioError || error instanceof Refusal)) throw error;
        // No HLTA here: it would silence a card whose SAK was lost. The next request only sends it back to idle.
        errors++;
        mayBeAwake = true;
        continue;
      }
      if (selection) await this.admit(radio, selection);
      else if (!mayBeAwake) break;
      mayBeAwake = false;
    }
    this.heardStranger = errors === MAX_SEARCH_ERRORS;
  }

  /** Checks the cards that have not been heard for a while. `toTheEnd` checks all, and settles it at once. */
  async check(toTheEnd = false): Promise<void> {
    const attempts = toTheEnd ? SELECT_ATTEMPTS : ATTEMPTS_PER_CHECK;
    for (const [uid, entry] of this.entries) {
      if (!toTheEnd && entry.guest && this.clock.now() - entry.seenAtMs < CHECK_INTERVAL_MS) continue;
      if (await entry.link.probe(attempts)) {
        this.confirm(uid);
        if (!entry.guest) await this.introduce(entry);
      } else if ((entry.failedAttempts += attempts) >= SELECT_ATTEMPTS) {
        this.forget(uid);
      }
    }
  }

  /** Notes that a card has just answered. */
  confirm(uid: string): void {
    const entry = this.entries.get(uid);
    if (entry) Object.assign(entry, { failedAttempts: 0, seenAtMs: this.clock.now() });
  }

  /** Makes sure that no other card takes part in a conversation with this one. */
  async clearWayFor(link: CardLink): Promise<void> {
    const others = [...this.entries.values()].filter((entry) => entry.link !== link && entry.link.isoDepOpen);
    if (others.length > 0) await link.rest();
    for (const other of others) await other.link.release();
  }

  forget(uid: string): void {
    const guest = this.find(uid);
    this.entries.delete(uid);
    this.hasForgotten = true;
    if (guest) this.report('removed', guest.card);
  }

  forgetAll(): void {
    for (const uid of this.entries.keys()) this.forget(uid);
  }

  private async admit(radio: Radio, selection: Selection): Promise<void> {
    const uid = toHex(selection.uid);
    const known = this.entries.get(uid);
    if (known) {
      // It lost power for a moment, or missed its HLTA.
      this.confirm(uid);
      await halt(radio);
      return known.link.release();
    }
    const entry = {
      selection,
      link: new CardLink(radio, selection.uid, this.clock),
      failedAttempts: 0,
      seenAtMs: this.clock.now(),
    };
    this.entries.set(uid, entry);
    await this.introduce(entry);
  }

  private async introduce(entry: Entry): Promise<void> {
    const { link, selection } = entry;
    const { uid, sak } = selection;
    try {
      if (needsQuestions(sak)) await this.clearWayFor(link);
      const { type, version } = await identify(link, sak);
      const atqa = selection.atqa ?? usualAtqa(type, uid);
      const card = {
        uid: toHex(uid),
        type,
        atqa: toHex([atqa >> 8, atqa & 0xff]),
        sak: toHex([sak]),
        randomUid: isRandomUid(uid),
        reader: this.readerName,
      };
      entry.guest = { card, session: { link, type, version, sak, atqa, proven: [], passwords: new Map() } };
      this.report('arrived', card);
    } catch (error) {
      if (!hasCode(error, 'CARD_GONE', 'COMMUNICATION')) throw error;
    }
    await link.rest();
  }
}
