import { Rc522Error } from '../../core/errors';
import { NDEF_MAGIC, Page, PAGE_BYTES } from '../../formats/tag-layout';
import type { Journal } from '../journal';
import { requireIrreversible } from '../memory';
import { TlvArea } from '../tlv';
import type { Type2Tag } from './tag';

/** The capability container in page 3: a magic number, the version, the size in eights of bytes, and the access. */
export const READ_ONLY = 0x0f;
const VERSION_1_0 = 0x10;
const SIZE_UNIT_BYTES = 8;

const areaOf = (tag: Type2Tag, capabilities: Buffer): TlvArea =>
  new TlvArea(tag, tag.userBlocks.slice(0, (capabilities[2] * SIZE_UNIT_BYTES) / PAGE_BYTES));

/** Undefined if the tag is not formatted for NDEF. */
export async function findType2Area(tag: Type2Tag): Promise<TlvArea | undefined> {
  const capabilities = await tag.read([Page.Capabilities]);
  return capabilities[0] === NDEF_MAGIC && capabilities[2] > 0 ? areaOf(tag, capabilities) : undefined;
}

export async function writeType2Ndef(
  tag: Type2Tag,
  message: Buffer,
  allowIrreversible: boolean,
  journal: Journal,
): Promise<void> {
  const capabilities = await tag.read([Page.Capabilities]);
  if (capabilities.every((byte) => byte === 0)) {
    const data = Buffer.of(
      NDEF_MAGIC,
      VERSION_1_0,
      Math.floor((tag.userBlocks.length * PAGE_BYTES) / SIZE_UNIT_BYTES),
      0,
    );
    const writes = await areaOf(tag, data).planMessage(message);
    requireIrreversible(
      allowIrreversible,
      'This tag is blank, and formatting it sets bits in its one-time page 3. That',
    );
    return tag.write([...writes, { block: Page.Capabilities, data }], journal);
  }
  if (capabilities[0] !== NDEF_MAGIC || capabilities[1] >> 4 !== VERSION_1_0 >> 4) {
    throw new Rc522Error(
      'BAD_CARD_DATA',
      'The one-time page of this tag is set for another use, so it cannot hold NDEF. Use another tag.',
    );
  }
  if (capabilities[3] & READ_ONLY)
    throw new Rc522Error('ACCESS_DENIED', 'This tag is marked read-only. Use another tag.');
  return tag.write(await areaOf(tag, capabilities).planMessage(message), journal);
}
