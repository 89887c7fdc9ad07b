/** Runs tasks one at a time. */
export class Queue {
  private last: Promise<unknown> = Promise.resolve();

  run<T>(task: () => T | Promise<T>): Promise<T> {
    const result = this.last.then(task);
    this.last = result.catch(() => undefined);
    return result;
  }

  /** Resolves when all that is queued now has ended, well or not. */
  async settled(): Promise<void> {
    await this.last;
  }
}

/** Items that arrive while the disk is busy are written together, for one sync. */
export class WriteQueue<Item> extends Queue {
  private gathering?: { items: Item[]; written: Promise<void> };

  constructor(private readonly write: (items: Item[]) => Promise<void>) {
    super();
  }

  /** A task runs before the items that are added after it. */
  override run<T>(task: () => T | Promise<T>): Promise<T> {
    this.gathering = undefined;
    return super.run(task);
  }

  add(item: Item): Promise<void> {
    if (!this.gathering) {
      const items: Item[] = [];
      const written = super.run(() => {
        if (this.gathering?.items === items) this.gathering = undefined;
        return this.write(items);
      });
      this.gathering = { items, written };
    }
    this.gathering.items.push(item);
    return this.gathering.written;
  }
}
