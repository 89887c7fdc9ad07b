import { chunks, toBytes, toHex } from '../../core/bytes';
import { Rc522Error } from '../../core/errors';
import { toChoice, toInteger } from '../../core/input';
import { parseCardFile } from '../../formats/card-file';
import type { CardLink } from '../../iso14443/link';
import { encodeNdef } from '../../ndef';
import { rewriteUid, rewriteUnlocked } from '../classic/uid';
import { changeValue, copyValue, encodeValue, MAX_VALUE, MIN_VALUE } from '../classic/value';
import { issue, unissue } from '../credential';
import type { KeySource } from '../keys';
import { Journal, type MemoryCard, type OnProgress } from '../memory';
import type { CardSession } from '../session';
import { WRITE_MODES, type WriteMode } from './modes';
import { writeMessage } from './ndef';
import {
  type BlockOptions,
  type KeyOptions,
  keySourceOf,
  LAST_BLOCK,
  openClassic,
  openMemory,
  type Operation,
  runOf,
} from './operation';
import { lock, parseProtection, protect } from './protect';
import { erase, restore } from './restore';

export interface WriteOptions extends KeyOptions, BlockOptions {
  /** Default `blocks`. */
  mode?: WriteMode;
  /** What the mode takes: see docs/nodes.md. */
  payload?: unknown;
  /** Restores a Classic file's keys and access conditions too. */
  restoreKeys?: boolean;
  /** Permits changes that can never be undone. */
  allowIrreversible?: boolean;
  onProgress?: OnProgress;
}

export interface WriteResult {
  /** The blocks written, each of them read back. */
  written: number[];
  /** The new value, in the value modes. */
  value?: number;
  /** The new UID as hex, in mode `uid`. */
  newUid?: string;
  /** The site key used, in mode `issue`. */
  keyName?: string;
}

interface Input {
  payload: unknown;
  block: number;
  count?: number;
  keys: KeySource;
  restoreKeys: boolean;
  allowIrreversible: boolean;
}

type Extras = Omit<WriteResult, 'written'>;
type Write = (session: CardSession, journal: Journal) => Promise<Extras | void>;

/** No card holds more; anything larger is refused without a look at it. */
const MAX_PAYLOAD_LENGTH = 64 * 1024;

function required(value: number | undefined, what: string): number {
  if (value === undefined) throw new Rc522Error('BAD_INPUT', `msg.payload must be ${what}.`);
  return value;
}

function bytesOf(payload: unknown): Buffer {
  if ((typeof payload === 'string' || Array.isArray(payload)) && payload.length > MAX_PAYLOAD_LENGTH) {
    throw new Rc522Error('TOO_LARGE', 'msg.payload is larger than any card.');
  }
  return toBytes(payload, 'msg.payload');
}

function textOf(payload: unknown): Buffer {
  if (payload instanceof Uint8Array) return Buffer.from(payload);
  if (typeof payload === 'string' || typeof payload === 'number') return Buffer.from(String(payload));
  throw new Rc522Error('BAD_INPUT', 'msg.payload must be text. To store an object, put a JSON node before this one.');
}

function writeRun(card: MemoryCard, input: Input, bytes: Buffer, isPadded: boolean, journal: Journal): Promise<void> {
  const { blockBytes } = card;
  const count = input.count ?? Math.max(1, Math.ceil(bytes.length / blockBytes));
  const blocks = card.writableRun(input.block, count, input.allowIrreversible);
  const room = count * blockBytes;
  if (bytes.length > room) {
    throw new Rc522Error('TOO_LARGE', `msg.payload has ${bytes.length} bytes, but count allows only ${room}.`);
  }
  if (bytes.length < room && !isPadded) {
    throw new Rc522Error(
      'BAD_INPUT',
      `msg.payload has ${bytes.length} bytes, but must fill whole blocks of ${blockBytes}: ${room} bytes.`,
    );
  }
  const data = chunks(Buffer.concat([bytes], room), blockBytes);
  return card.write(
    blocks.map((block, i) => ({ block, data: data[i] })),
    journal,
  );
}

function valueChange(command: 'increment' | 'decrement', { payload, block, keys }: Input): Write {
  const amount = required(toInteger(payload, 'The amount', 0, MAX_VALUE), 'the amount');
  return async (session, journal) => ({
    value: await changeValue(openClassic(session, keys), command, block, amount, journal),
  });
}

/** Each mode checks its payload at once, and gives the work to do on the card. */
const MODES: Record<WriteMode, (input: Input) => Write> = {
  blocks(input) {
    const bytes = bytesOf(input.payload);
    return (session, journal) => writeRun(openMemory(session, input.keys), input, bytes, false, journal);
  },
  text(input) {
    const bytes = textOf(input.payload);
    return (session, journal) => writeRun(openMemory(session, input.keys), input, bytes, true, journal);
  },
  ndef({ payload, keys, allowIrreversible }) {
    const message = encodeNdef(payload);
    return (session, journal) => writeMessage(session, keys, message, allowIrreversible, journal);
  },
  value(input) {
    const value = required(toInteger(input.payload, 'The value', MIN_VALUE, MAX_VALUE), 'the value');
    return async (session, journal) => {
      await writeRun(
        openClassic(session, input.keys),
        { ...input, count: 1 },
        encodeValue(value, input.block),
        false,
        journal,
      );
      return { value };
    };
  },
  increment: (input) => valueChange('increment', input),
  decrement: (input) => valueChange('decrement', input),
  'copy-value'({ payload, block, keys }) {
    const target = required(toInteger(payload, 'The block to copy to', 0, LAST_BLOCK), 'the block to copy to');
    return async (session, journal) => ({ value: await copyValue(openClassic(session, keys), block, target, journal) });
  },
  restore(input) {
    const image = parseCardFile(input.payload);
    return (session, journal) => restore(openMemory(session, input.keys), image, input, journal);
  },
  erase({ keys }) {
    return (session, journal) => erase(openMemory(session, keys), journal);
  },
  keys({ payload, block, keys, allowIrreversible }) {
    const change = parseProtection(payload, keys);
    return (session, journal) => protect(openMemory(session, keys), change, block, allowIrreversible, journal);
  },
  lock({ block, keys, allowIrreversible }) {
    return (session, journal) => lock(openMemory(session, keys), block, allowIrreversible, journal);
  },
  uid({ payload, keys }) {
    const wanted = bytesOf(payload);
    return async (session, journal) => ({
      newUid: toHex(await rewriteUid(openClassic(session, keys), keys, wanted, journal)),
    });
  },
  issue({ keys }) {
    return (session) => issue(session, keys);
  },
  unissue({ keys }) {
    return (session) => unissue(session, keys);
  },
};

/** Adds to a result, or to an error, what has been written. */
async function journaled<T>(journal: Journal, work: Promise<T>): Promise<T & { written: number[] }> {
  try {
    return { ...(await work), written: [...journal.written] };
  } catch (error) {
    if (!(error instanceof Rc522Error)) throw error;
    const { uncertain } = journal;
    const written = [...journal.written].filter((block) => block !== uncertain);
    const sentences = [
      error.message,
      ...(written.length > 0 ? [`Blocks written: ${written.join(', ')}.`] : []),
      ...(uncertain === undefined || error.details?.outcome ? [] : [`Block ${uncertain} may have changed.`]),
    ];
    throw new Rc522Error(error.code, sentences.join(' '), { ...error.details, written, uncertain });
  }
}

export const writeModeOf = ({ mode }: WriteOptions): WriteMode => toChoice(mode, 'mode', WRITE_MODES) ?? 'blocks';

export function writeOperation(options: WriteOptions): Operation<WriteResult> {
  const write = MODES[writeModeOf(options)]({
    ...runOf(options),
    payload: options.payload,
    keys: keySourceOf(options),
    restoreKeys: options.restoreKeys === true,
    allowIrreversible: options.allowIrreversible === true,
  });
  return (session) => {
    const journal = new Journal(options.onProgress);
    return journaled(journal, (async () => (await write(session, journal)) ?? {})());
  };
}

/** Mode `uid` for a card whose damaged block 0 keeps it from being selected. Undefined if there is no such card. */
export async function repairUid(link: CardLink, { payload }: WriteOptions): Promise<WriteResult | undefined> {
  const uid = await rewriteUnlocked(link, bytesOf(payload), new Journal());
  return uid && { written: [0], newUid: toHex(uid) };
}
