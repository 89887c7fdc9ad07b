import { chunks } from '../../core/bytes';
import { hasCode, Rc522Error } from '../../core/errors';
import type { BlockWrite, Journal } from '../memory';
import { EMPTY_MESSAGE_TLV, TlvArea } from '../tlv';
import { PRESETS } from './access-bits';
import { ClassicCard } from './card';
import {
  DIRECTORY_PARTS,
  type DirectoryPart,
  directoryVersion,
  encodeDirectory,
  generalPurposeOf,
  ndefSectorsIn,
} from './directory';
import { BLOCK_BYTES, dataBlocksOf } from './layout';
import { DIRECTORY_KEY, NDEF_KEY } from './login';
import { planTrailers, type TrailerChange, writeTrailers } from './trailer';

/** Mapping version 1.0, free to read and write (AN1305 table 12). */
const NDEF_GENERAL_PURPOSE = 0x40;

const partsOf = (card: ClassicCard): DirectoryPart[] =>
  DIRECTORY_PARTS.filter(({ sector }) => sector < card.sectors.length);

/** The parts of the card's directory; none if it is not formatted. */
async function findDirectory(card: ClassicCard): Promise<DirectoryPart[]> {
  return partsOf(card).slice(0, directoryVersion((await card.readTrailer(0)).generalPurpose));
}

export async function directoryBlocksOf(card: ClassicCard): Promise<number[]> {
  return (await findDirectory(card)).flatMap(({ blocks }) => blocks);
}

/** Undefined if the card has no directory, or an empty one. */
export async function findClassicArea(card: ClassicCard): Promise<TlvArea | undefined> {
  const sectors: number[] = [];
  for (const part of await findDirectory(card)) {
    const bytes = await card.read(part.blocks);
    if (part.sector === 0 && isBlank(bytes)) return undefined;
    sectors.push(...ndefSectorsIn(part, bytes));
  }
  return sectors.length > 0 ? new TlvArea(card, sectors.flatMap(dataBlocksOf)) : undefined;
}

const isBlank = (data: Buffer): boolean => data.every((byte) => byte === 0x00) || data.every((byte) => byte === 0xff);

/** Formatting gives every sector a public key, so it is done only to a card that has no secrets and no data. */
async function checkBlank(card: ClassicCard, ownWrites: BlockWrite[]): Promise<void> {
  const blocks = card.userBlocks;
  const content = await card.read(blocks).catch((error: unknown) => {
    if (!hasCode(error, 'AUTH_FAILED', 'ACCESS_DENIED')) throw error;
    throw new Rc522Error('BAD_CARD_DATA', 'This card has no NDEF format, and has keys of its own. Use a blank card.');
  });
  // What an interrupted format has left is no obstacle.
  const isOurs = (block: number, data: Buffer): boolean =>
    ownWrites.some((own) => own.block === block && own.data.equals(data));
  const used = chunks(content, BLOCK_BYTES).findIndex((data, i) => !isBlank(data) && !isOurs(blocks[i], data));
  if (used < 0) return;
  throw new Rc522Error(
    'BAD_CARD_DATA',
    `This card has no NDEF format, and block ${blocks[used]} holds data. Erase it first.`,
  );
}

/** Formats a blank card as phones do (AN1305 8.1), once it is certain that `message` will fit. Key B is kept. */
export async function formatClassic({ session }: ClassicCard, message: Buffer, journal: Journal): Promise<TlvArea> {
  const card = new ClassicCard({ ...session, proven: [] }, {});
  const parts = partsOf(card);
  const sectors = card.sectors.filter((sector) => !parts.some((part) => part.sector === sector));
  const blocks = sectors.flatMap(dataBlocksOf);
  const blankCard = {
    blockBytes: BLOCK_BYTES,
    read: (some: readonly number[]) => Promise.resolve(Buffer.alloc(some.length * BLOCK_BYTES)),
  };
  await new TlvArea(blankCard, blocks).planMessage(message);

  const directory = parts
    .toReversed()
    .flatMap((part) =>
      chunks(encodeDirectory(part, card.sectors.length), BLOCK_BYTES).map((data, i) => ({
        block: part.blocks[i],
        data,
      })),
    );
  const writes = [{ block: blocks[0], data: Buffer.concat([EMPTY_MESSAGE_TLV], BLOCK_BYTES) }, ...directory];
  await checkBlank(card, writes);

  // The trailer of sector 0 announces the directory, so it comes last: until then the card is simply not formatted.
  const changes: TrailerChange[] = [
    ...sectors.map((sector) => ({
      sector,
      keyA: NDEF_KEY.bytes,
      access: PRESETS.get('open'),
      generalPurpose: NDEF_GENERAL_PURPOSE,
    })),
    ...parts.toReversed().map(({ sector }) => ({
      sector,
      keyA: DIRECTORY_KEY.bytes,
      access: PRESETS.get('key-b-writes'),
      generalPurpose: generalPurposeOf(parts.length),
    })),
  ];
  const plans = await planTrailers(card, changes, false);
  await card.write(writes, journal);
  await writeTrailers(card, plans, journal);
  return new TlvArea(card, blocks);
}
