import { Rc522Error } from '../../core/errors';
import type { Journal } from '../journal';
import { verifyFailed } from '../memory';
import type { ClassicCard } from './card';
import { calculate, readBlock, transfer } from './commands';
import { sectorOf } from '../../formats/classic-layout';

export const MIN_VALUE = -0x80000000;
export const MAX_VALUE = 0x7fffffff;

/** MF1S50yyX 8.6.2.1: the value, its inverse and the value again, then an address byte likewise, twice. */
export function encodeValue(value: number, address: number): Buffer {
  const block = Buffer.alloc(16);
  [value, ~value, value].forEach((word, i) => block.writeInt32LE(word, i * 4));
  block.set([address, ~address & 0xff, address, ~address & 0xff], 12);
  return block;
}

export function decodeValue(block: Buffer): number | undefined {
  const value = block.readInt32LE();
  return encodeValue(value, block[12]).equals(block) ? value : undefined;
}

export async function readValue(card: ClassicCard, block: number): Promise<number> {
  const value = decodeValue(await card.read(card.readableRun(block, 1)));
  if (value !== undefined) return value;
  throw new Rc522Error('BAD_CARD_DATA', `Block ${block} is not a value block. Write it in mode value first.`);
}

/** Increments or decrements exactly once, and gives the new value. */
export async function changeValue(
  card: ClassicCard,
  command: 'increment' | 'decrement',
  block: number,
  amount: number,
  journal: Journal,
): Promise<number> {
  const { link } = card;
  try {
    card.writableRun(block, 1);
    const before = await readValue(card, block);
    const after = command === 'increment' ? before + amount : before - amount;
    if (after < MIN_VALUE || after > MAX_VALUE) {
      throw new Rc522Error(
        'BAD_INPUT',
        `The value would become ${after}, which does not fit in 32 bits. Use a smaller amount.`,
      );
    }
    const login = await card.loginFor(command, [block]);
    const stored = async (): Promise<number | undefined> => decodeValue(await readBlock(link, block));
    const applyOnce = async (): Promise<number | undefined> => {
      // A retry cannot know whether the last transfer arrived, except by looking.
      const current = journal.uncertain === undefined ? before : await stored();
      if (current !== before) return current;
      journal.uncertain = undefined;
      await calculate(link, command, block, amount);
      journal.uncertain = block;
      await transfer(link, block);
      return stored();
    };
    if ((await card.gate.enter(sectorOf(block), applyOnce, [login])) !== after) throw verifyFailed(block);
    journal.confirm(block);
    return after;
  } catch (error) {
    if (!(error instanceof Rc522Error)) throw error;
    const unknown = journal.uncertain !== undefined;
    const advice = unknown
      ? 'Whether the value changed is unknown: read it before you try again.'
      : 'The value is unchanged.';
    throw new Rc522Error(error.code, `${error.message} ${advice}`, { outcome: unknown ? 'unknown' : 'unchanged' });
  }
}

/** Copies a value inside the card, which needs only the right to decrement. Gives the value. */
export async function copyValue(card: ClassicCard, from: number, to: number, journal: Journal): Promise<number> {
  card.writableRun(to, 1);
  if (sectorOf(from) !== sectorOf(to)) {
    throw new Rc522Error(
      'BAD_INPUT',
      `A value can be copied only within its sector, and block ${to} is in another. Choose a block of the same sector.`,
    );
  }
  const value = await readValue(card, from);
  const login = await card.loginFor('decrement', [from, to]);
  await journal.record(to, async (send) => {
    const copy = async (): Promise<number | undefined> => {
      await calculate(card.link, 'restore', from, 0);
      await send(() => transfer(card.link, to));
      return decodeValue(await readBlock(card.link, to));
    };
    if ((await card.gate.enter(sectorOf(to), copy, [login])) !== value) throw verifyFailed(to);
  });
  return value;
}
