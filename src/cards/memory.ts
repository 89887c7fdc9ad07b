import type { CardImage } from '../core/card-image';
import { Rc522Error } from '../core/errors';

export interface BlockWrite {
  block: number;
  data: Buffer;
}

export interface Dump extends Pick<CardImage, 'memory' | 'known' | 'signature' | 'counters'> {
  /** The blocks that no key would read. */
  unreadable: number[];
}

export type OnProgress = (done: number, total: number) => void;

/** What a write has done so far, so that an interrupted one can say so. */
export class Journal {
  readonly written = new Set<number>();
  /** The block that was sent but not yet read back. */
  uncertain?: number;

  constructor(private readonly onProgress?: OnProgress) {}

  /** Writes in order. `write` must read the block back. */
  async each(writes: readonly BlockWrite[], write: (write: BlockWrite) => Promise<void>): Promise<void> {
    for (const [i, one] of writes.entries()) {
      await this.record(one.block, () => write(one));
      this.onProgress?.(i + 1, writes.length);
    }
  }

  async record(block: number, write: () => Promise<void>): Promise<void> {
    this.uncertain = block;
    await write();
    this.confirm(block);
  }

  confirm(block: number): void {
    this.uncertain = undefined;
    this.written.add(block);
  }
}

/** What Classic cards and Type 2 tags have in common. On a Type 2 tag a block is a page. */
export interface MemoryCard {
  readonly family: CardImage['family'];
  readonly blockBytes: number;
  /** Every block that holds user data. */
  readonly userBlocks: readonly number[];
  /** The blocks of a run that starts at `first`. Throws if it cannot be read, or written, on this type of card. */
  readableRun(first: number, count: number): number[];
  writableRun(first: number, count: number, allowIrreversible: boolean): number[];
  read(blocks: readonly number[]): Promise<Buffer>;
  /** Checks the right to every block before it writes the first, and reads each back. */
  write(writes: readonly BlockWrite[], journal: Journal): Promise<void>;
  dump(includeKeys: boolean, onProgress?: OnProgress): Promise<Dump>;
}

export function verifyFailed(block: number): Rc522Error {
  return new Rc522Error('VERIFY_FAILED', `Block ${block} does not hold what was written. The card may be worn out.`);
}

export function requireIrreversible(allowed: boolean, what: string): void {
  if (allowed) return;
  throw new Rc522Error(
    'UNSAFE_WRITE',
    `${what} can never be undone. To do it, allow irreversible changes on the node.`,
  );
}
