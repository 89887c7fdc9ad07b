import { range } from '../../core/bytes';
import { hasCode, Rc522Error } from '../../core/errors';
import { RadioError } from '../../iso14443/frames';
import type { CardLink, Query } from '../../iso14443/link';
import { type Key, keysForAccess, type KeySource } from '../keys';
import {
  type BlockWrite,
  type Dump,
  type Journal,
  type MemoryCard,
  type OnProgress,
  requireIrreversible,
  verifyFailed,
} from '../memory';
import type { CardSession } from '../session';
import { unlockUltralightC } from '../ultralight-c/login';
import {
  counterQuery,
  FAST_READ_PAGES,
  fastReadQuery,
  READ_PAGES,
  READ_SIGNATURE,
  readQuery,
  unlessRefused,
  writePage,
} from './commands';
import { type Layout, lockOf, Page, PAGE_BYTES } from './layout';
import { FACTORY_PASSWORD, findPassword, logIn, PASSWORD_BYTES, readProtection } from './password';

/** Byte 0 of this page is the first page that needs the key (MF0ICU2 7.5.8). */
const ULTRALIGHT_C_AUTH0_PAGE = 42;

/** An Ultralight or NTAG21x, for the length of one operation. It logs in only once the tag asks for it. */
export class Type2Tag implements MemoryCard {
  readonly family = 'type2';
  readonly blockBytes = PAGE_BYTES;
  readonly link: CardLink;
  readonly userBlocks: number[];
  private password?: Key;
  /** The selection in which we logged in, once the tag has needed that. */
  private unlockedIn?: number;

  constructor(
    readonly session: CardSession,
    readonly layout: Layout,
    private readonly keys: KeySource,
  ) {
    this.link = session.link;
    this.userBlocks = range(Page.FirstUser, layout.userEnd - Page.FirstUser);
  }

  readableRun(first: number, count: number): number[] {
    const last = this.layout.pages - 1;
    if (first + count - 1 <= last) return range(first, count);
    throw new Rc522Error('BAD_INPUT', `There is no page ${first + count - 1}: this tag ends at page ${last}.`);
  }

  writableRun(first: number, count: number, allowIrreversible: boolean): number[] {
    const { userEnd } = this.layout;
    const userPages = `Data goes in pages ${Page.FirstUser} to ${userEnd - 1}.`;
    this.readableRun(first, 1);
    if (first === Page.Capabilities) {
      requireIrreversible(allowIrreversible, 'Setting bits in the one-time page 3');
    } else if (!this.userBlocks.includes(first)) {
      throw new Rc522Error('UNSAFE_WRITE', `Page ${first} holds the tag's UID, locks or settings. ${userPages}`);
    }
    if (first + count <= userEnd) return range(first, count);
    throw new Rc522Error(
      'TOO_LARGE',
      `That is ${count} pages, and would run into the locks and settings. ${userPages}`,
    );
  }

  /** Reads consecutive pages. */
  async read(pages: readonly number[]): Promise<Buffer> {
    const [first, count] = [pages[0], pages.length];
    const isFast = this.layout.config !== undefined;
    const step = isFast ? FAST_READ_PAGES : READ_PAGES;
    const queries = range(0, Math.ceil(count / step)).map((i) =>
      isFast ? fastReadQuery(first + i * step, Math.min(step, count - i * step)) : readQuery(first + i * step),
    );
    // READ wraps to page 0 where protection starts. Asking for the last page itself makes the tag refuse instead.
    if (this.session.type === 'ultralight-c' && count > 1) queries.push(readQuery(first + count - 1));
    return Buffer.concat(
      await this.permitted(`read page ${first + count - 1}`, this.requester(queries)),
      count * PAGE_BYTES,
    );
  }

  async write(writes: readonly BlockWrite[], journal: Journal): Promise<void> {
    await this.checkWritable(writes.map(({ block }) => block));
    await journal.each(writes, async ({ block, data }) => {
      await this.writeUnchecked(block, data);
      if (!(await this.read([block])).equals(data)) throw verifyFailed(block);
    });
  }

  /** For the code that knows what it is doing to a lock or configuration page. */
  async writeUnchecked(page: number, data: Buffer): Promise<void> {
    await this.permitted(`write page ${page}`, () => writePage(this.link, page, data).then(() => true));
  }

  /** Logs in now if writing this page needs it. */
  async unlockFor(page: number): Promise<void> {
    if (page >= (await this.firstProtectedPage())) await this.unlock();
  }

  /** Stops logging in until the tag next asks for it, and then uses this password if one is given. */
  forgetLogin(password?: Key): void {
    this.unlockedIn = undefined;
    this.password = password;
  }

  async lockedPages(pages: readonly number[]): Promise<number[]> {
    const locks = pages.map((page) => lockOf(this.layout, page));
    const bits = new Map<number, number>();
    for (const page of new Set(locks.map((lock) => lock.page)))
      bits.set(page, (await this.read([page])).readUInt32LE());
    return pages.filter((_, i) => ((bits.get(locks[i].page) ?? 0) >>> locks[i].bit) & 1);
  }

  async dump(includeKeys: boolean, onProgress?: OnProgress): Promise<Dump> {
    const { pages, secrets } = this.layout;
    const data = await this.readWhatIsAllowed(secrets);
    const memory = Buffer.concat([data], pages * PAGE_BYTES);
    const known = Array<boolean>(memory.length).fill(false).fill(true, 0, data.length);
    if (includeKeys && this.password) {
      const at = secrets * PAGE_BYTES;
      known.fill(true, at, at + this.password.bytes.copy(memory, at));
      known.fill(this.password.bytes.length > PASSWORD_BYTES, at + PASSWORD_BYTES);
    }
    onProgress?.(pages, pages);
    return { memory, known, unreadable: range(data.length / PAGE_BYTES, secrets - data.length / PAGE_BYTES) };
  }

  /** The originality signature and the counters, as far as the tag has them and gives them out. */
  async readExtras(): Promise<{ signature?: Buffer; counters?: number[] }> {
    if (this.layout.config === undefined) return {};
    const ask = (query: Query): Promise<Buffer | undefined> => this.attempt(() => this.link.request(query));
    const signature = await ask(READ_SIGNATURE);
    const counters = [0, 0, 0];
    for (const address of this.layout.counters) {
      const bytes = await ask(counterQuery(address));
      if (!bytes) return { signature };
      counters[address] = bytes.readUIntLE(0, 3);
    }
    return { signature, counters };
  }

  private async checkWritable(pages: number[]): Promise<void> {
    await this.unlockFor(Math.max(...pages));
    const [locked] = await this.lockedPages(pages);
    if (locked !== undefined)
      throw new Rc522Error('ACCESS_DENIED', `Page ${locked} is locked for good. Use another tag.`);
  }

  private async firstProtectedPage(): Promise<number> {
    const { link, layout, session } = this;
    if (layout.config !== undefined) return (await readProtection(session, layout.config))?.from ?? 0;
    if (session.type !== 'ultralight-c') return Infinity;
    return (await unlessRefused(link, () => link.request(readQuery(ULTRALIGHT_C_AUTH0_PAGE))))?.[0] ?? 0;
  }

  /** Protection covers every page from some page on, so halving finds where it starts. */
  private async readWhatIsAllowed(pages: number): Promise<Buffer> {
    try {
      return await this.read(range(0, pages));
    } catch (error) {
      if (!hasCode(error, 'AUTH_FAILED', 'ACCESS_DENIED')) throw error;
      let [readable, refused] = [0, pages];
      while (refused - readable > 1) {
        const middle = (readable + refused) >> 1;
        if (await this.attempt(() => this.link.request(readQuery(middle - 1)))) readable = middle;
        else refused = middle;
      }
      if (readable === 0) throw error;
      return this.read(range(0, readable));
    }
  }

  /** Sends the queries in one batch. After a radio error it sends the rest one by one, keeping what it has. */
  private requester(queries: Query[]): () => Promise<Buffer[]> {
    const answers: Buffer[] = [];
    let isFirstTry = true;
    return async () => {
      if (isFirstTry) {
        isFirstTry = false;
        return (await this.link.requestAll(queries)) ?? [];
      }
      while (answers.length < queries.length) answers.push(await this.link.request(queries[answers.length]));
      return answers;
    };
  }

  private async permitted<T>(action: string, work: () => Promise<T>): Promise<T> {
    let result = await this.attempt(work);
    if (result === undefined && this.unlockedIn === undefined && this.layout.secrets < this.layout.pages) {
      await this.unlock();
      result = await this.attempt(work);
    }
    if (result !== undefined) return result;
    throw new Rc522Error('ACCESS_DENIED', `The tag refuses to ${action}. Read it in mode info to see its locks.`);
  }

  /** Runs work with retries, logging in again each time that the tag has been selected again. */
  private attempt<T>(work: () => Promise<T>): Promise<T | undefined> {
    return unlessRefused(this.link, async () => {
      if (this.unlockedIn !== undefined && !(await this.logIn())) throw new RadioError('damaged');
      return work();
    });
  }

  private async unlock(): Promise<void> {
    if (await this.logIn()) return;
    const cure =
      this.layout.config === undefined
        ? 'key. Add it to a key ring'
        : 'password, and may lock itself after wrong ones, so none is guessed. Use a ring with only that password';
    throw new Rc522Error('AUTH_FAILED', `This tag needs its ${cure}, or pass it as msg.key.`);
  }

  private async logIn(): Promise<boolean> {
    const { session, keys, link, layout } = this;
    await link.select();
    if (this.unlockedIn === link.selection) return true;
    let isIn: boolean;
    if (layout.config === undefined) {
      isIn = await unlockUltralightC(session, keys);
    } else if (this.password) {
      isIn = await logIn(session, this.password);
    } else {
      const candidates = keysForAccess(keys, session.proven, 'password');
      this.password = await findPassword(
        session,
        layout.config,
        candidates,
        [FACTORY_PASSWORD],
        keys.given && candidates[0],
      );
      isIn = this.password !== undefined;
    }
    if (isIn) this.unlockedIn = link.selection;
    return isIn;
  }
}
