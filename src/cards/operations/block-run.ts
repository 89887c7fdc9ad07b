import { chunks, toBytes } from '../../core/bytes';
import { Rc522Error } from '../../core/errors';
import type { BlockWrite } from '../journal';
import type { MemoryCard } from '../memory';

/** From a payload to the writes of a run of blocks. */

export interface Run {
  block: number;
  /** Without it, as many blocks as the bytes need. */
  count?: number;
  /** Fills the run with NULs. Otherwise the bytes must fill it. */
  isPadded?: boolean;
  allowIrreversible?: boolean;
}

/** No card holds more; anything larger is refused without a look at it. */
const MAX_PAYLOAD_LENGTH = 64 * 1024;

function checkLength(payload: unknown): void {
  const hasLength = typeof payload === 'string' || Array.isArray(payload) || payload instanceof Uint8Array;
  if (hasLength && payload.length > MAX_PAYLOAD_LENGTH) {
    throw new Rc522Error('TOO_LARGE', 'msg.payload is larger than any card. Store a link to it instead.');
  }
}

export function bytesOf(payload: unknown): Buffer {
  checkLength(payload);
  return toBytes(payload, 'msg.payload');
}

export function textOf(payload: unknown): Buffer {
  checkLength(payload);
  if (payload instanceof Uint8Array) return Buffer.from(payload);
  if (typeof payload === 'string' || typeof payload === 'number') return Buffer.from(String(payload));
  throw new Rc522Error('BAD_INPUT', 'msg.payload must be text. To store an object, put a JSON node before this one.');
}

export function planRun(card: MemoryCard, bytes: Buffer, run: Run): BlockWrite[] {
  const { blockBytes } = card;
  const count = run.count ?? Math.max(1, Math.ceil(bytes.length / blockBytes));
  const blocks = card.writableRun(run.block, count, run.allowIrreversible === true);
  const room = count * blockBytes;
  if (bytes.length > room) {
    throw new Rc522Error(
      'TOO_LARGE',
      `msg.payload has ${bytes.length} bytes, but count allows only ${room}. Shorten it, or raise count.`,
    );
  }
  if (bytes.length < room && !run.isPadded) {
    throw new Rc522Error(
      'BAD_INPUT',
      `msg.payload has ${bytes.length} bytes, but must fill whole blocks of ${blockBytes}. Give ${room} bytes, or use mode text.`,
    );
  }
  return chunks(Buffer.concat([bytes], room), blockBytes).map((data, i) => ({ block: blocks[i], data }));
}
