import type { Card } from '../../../src/core/card';
import type { ReaderView } from '../api';

/** Tells one listener of the cards that lie on a reader, and of those that were tapped between two looks. */
export class TapWatcher {
  private arrivals = new Map<string, number | undefined>();
  private listener?: { told: Set<string>; onCard: (card: Card) => void };

  listen(onCard: (card: Card) => void): void {
    this.listener = { told: new Set(), onCard };
  }

  stop(): void {
    this.listener = undefined;
  }

  notice(readers: ReaderView[]): void {
    const cards = readers.flatMap(({ id, running }) => {
      if (!running) return [];
      const { arrivals } = running.counters;
      const wasTapped = arrivals > (this.arrivals.get(id) ?? arrivals);
      return wasTapped && running.lastCard ? [running.lastCard, ...running.cards] : running.cards;
    });
    this.arrivals = new Map(readers.map(({ id, running }) => [id, running?.counters.arrivals]));
    for (const card of cards) {
      if (!this.listener || this.listener.told.has(card.uid)) continue;
      this.listener.told.add(card.uid);
      this.listener.onCard(card);
    }
  }
}
