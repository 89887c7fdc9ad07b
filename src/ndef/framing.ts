// Records as NDEF 1.0 section 3.2 frames them, with no regard to what they mean.
import { Rc522Error } from '../core/errors';

/** The type name format: how to read a record's type. */
export const Tnf = {
  Empty: 0,
  WellKnown: 1,
  Media: 2,
  AbsoluteUri: 3,
  External: 4,
  Unknown: 5,
  Unchanged: 6,
  Reserved: 7,
} as const;

const Flag = { Begin: 0x80, End: 0x40, Chunk: 0x20, Short: 0x10, HasId: 0x08 } as const;
const TNF_MASK = 0x07;

/** The most that a one-byte length can say. */
export const MAX_SHORT_BYTES = 255;

export interface Frame {
  tnf: number;
  type: Buffer;
  id: Buffer;
  payload: Buffer;
}

interface Chunk extends Frame {
  header: number;
}

function broken(reason: string): Rc522Error {
  return new Rc522Error('BAD_CARD_DATA', `The card's NDEF message is damaged: ${reason}. Write the message again.`);
}

function readChunks(message: Buffer): Chunk[] {
  let offset = 0;
  const take = (length: number): Buffer => {
    if (length > message.length - offset) throw broken('it ends before its last record does');
    offset += length;
    return message.subarray(offset - length, offset);
  };

  const found: Chunk[] = [];
  let header: number;
  do {
    header = take(1)[0];
    if (Boolean(header & Flag.Begin) !== (found.length === 0)) throw broken('its start is not marked as one');
    const typeLength = take(1)[0];
    const payloadLength = header & Flag.Short ? take(1)[0] : take(4).readUInt32BE();
    const idLength = header & Flag.HasId ? take(1)[0] : 0;
    const [type, id, payload] = [typeLength, idLength, payloadLength].map(take);
    found.push({ header, tnf: header & TNF_MASK, type, id, payload });
  } while (!(header & Flag.End));

  if (offset < message.length) throw broken('bytes follow its last record');
  if (header & Flag.Chunk) throw broken('its last record lacks a chunk');
  return found;
}

function joinChunks([first, ...rest]: Chunk[]): Frame {
  const { tnf, type, id } = first;
  const payload = Buffer.concat([first, ...rest].map((chunk) => chunk.payload));
  if (tnf === Tnf.Unchanged) throw broken('a chunk continues no record');
  if (rest.some((chunk) => chunk.tnf !== Tnf.Unchanged || chunk.type.length + chunk.id.length > 0)) {
    throw broken('a new record starts among the chunks of another');
  }
  if (tnf === Tnf.Empty && type.length + id.length + payload.length > 0) throw broken('an empty record has content');
  return { tnf, type: Buffer.from(type), id: Buffer.from(id), payload };
}

/** The records of a message, with their chunks joined. */
export function readFrames(message: Buffer): Frame[] {
  if (message.length === 0) return [];
  const frames: Frame[] = [];
  const pending: Chunk[] = [];
  for (const chunk of readChunks(message)) {
    pending.push(chunk);
    if (!(chunk.header & Flag.Chunk)) frames.push(joinChunks(pending.splice(0)));
  }
  return frames;
}

export function writeFrame({ tnf, type, id, payload }: Frame, isFirst: boolean, isLast: boolean): Buffer {
  const isShort = payload.length <= MAX_SHORT_BYTES;
  const position = (isFirst ? Flag.Begin : 0) | (isLast ? Flag.End : 0);
  const header = position | (isShort ? Flag.Short : 0) | (id.length > 0 ? Flag.HasId : 0) | tnf;
  const payloadLength = Buffer.alloc(isShort ? 1 : 4);
  payloadLength.writeUIntBE(payload.length, 0, payloadLength.length);
  const idLength = id.length > 0 ? [id.length] : [];
  return Buffer.concat([Buffer.from([header, type.length, ...payloadLength, ...idLength]), type, id, payload]);
}
