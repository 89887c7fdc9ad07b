import { xorOf } from '../../../core/bytes';
import type { CardImage } from '../../../core/card-image';
import { Rc522Error } from '../../../core/errors';
import { crc16 } from '../../frame';
import { Random } from '../../random';
import type { SimulatedType } from '../card';
import { loadImage } from '../image';
import { PasswordTag } from './password-tag';
import { PAGE_BYTES, UltralightCard } from './ultralight';
import { AUTH0_PAGE, KEY_PAGE, UltralightC } from './ultralight-c';

interface Model {
  type: SimulatedType;
  pages: number;
  /** Factory content in hex, by its first page. */
  content: Record<number, string>;
  version?: string;
  pagesPerLockBit?: number;
}

/** CFG0, CFG1 and PWD as shipped (NTAG21x table 11, MF0ULx1 table 8), and the dynamic lock page before them. */
const NTAG_CONFIG = '000000BD' + '040000FF' + '00000000' + 'FFFFFFFF';
const EV1_CONFIG = '000000FF' + '00050000' + 'FFFFFFFF';

/** NTAG21x tables 5 to 7 and 28; MF0ULx1 table 15. */
const MODELS: Model[] = [
  { type: 'ultralight', pages: 16, content: {} },
  {
    type: 'ultralight-c',
    pages: 48,
    content: { [AUTH0_PAGE]: '30', [KEY_PAGE]: Buffer.from('BREAKMEIFYOUCAN!').toString('hex') },
  },
  { type: 'ultralight-ev1', pages: 20, version: '0004030101000B03', content: { 0x10: EV1_CONFIG } },
  {
    type: 'ultralight-ev1',
    pages: 41,
    version: '0004030101000E03',
    pagesPerLockBit: 2,
    content: { 0x24: '000000BD' + EV1_CONFIG },
  },
  {
    type: 'ntag213',
    pages: 45,
    version: '0004040201000F03',
    pagesPerLockBit: 2,
    content: { 3: 'E11012000103A00C340300FE', 0x28: NTAG_CONFIG },
  },
  {
    type: 'ntag215',
    pages: 135,
    version: '0004040201001103',
    pagesPerLockBit: 16,
    content: { 3: 'E1103E000300FE', 0x82: NTAG_CONFIG },
  },
  {
    type: 'ntag216',
    pages: 231,
    version: '0004040201001303',
    pagesPerLockBit: 16,
    content: { 3: 'E1106D000300FE', 0xe2: NTAG_CONFIG },
  },
];

export function isType2(type: SimulatedType): boolean {
  return MODELS.some((model) => model.type === type);
}

/** The smallest model of the type that has so many pages. A card file of another tag gets one of any type. */
function chooseModel(type: SimulatedType, pages: number): Model {
  const models = MODELS.filter((model) => model.type === type || !isType2(type)).sort((a, b) => a.pages - b.pages);
  return models.find((model) => model.pages >= pages) ?? models[models.length - 1];
}

export function createType2(type: SimulatedType, uid: Buffer, image?: CardImage, pages?: number): UltralightCard {
  if (uid.length !== 7)
    throw new Rc522Error('BAD_INPUT', `An Ultralight's or NTAG's UID has 7 bytes, not ${uid.length}.`);
  const model = chooseModel(type, pages ?? (image?.memory.length ?? 0) / PAGE_BYTES);
  const memory = Buffer.alloc(model.pages * PAGE_BYTES);
  for (const [page, hex] of Object.entries(model.content)) memory.write(hex, Number(page) * PAGE_BYTES, 'hex');
  // NTAG21x 8.5.1. The internal byte is 48 in dumps of real tags.
  const [first, second] = [uid.subarray(0, 3), uid.subarray(3)];
  const header = [...first, 0x88 ^ xorOf(first), ...second, xorOf(second), 0x48];
  memory.set(header);
  if (image) loadImage(memory, image);
  if (!image?.uid.equals(uid)) memory.set(header);

  const identity = { type: model.type, uid, atqa: 0x0044, sak: 0x00 };
  if (model.type === 'ultralight-c') return new UltralightC(identity, memory);
  if (!model.version) return new UltralightCard(identity, memory);
  return new PasswordTag(identity, memory, {
    version: image?.version ?? Buffer.from(model.version, 'hex'),
    // Only NXP can sign a UID. These bytes belong to it, but do not verify.
    signature: image?.signature ?? new Random(crc16(uid)).bytes(32),
    counters: [0, 1, 2].map((counter) => image?.counters?.[counter] ?? 0),
    pagesPerLockBit: model.pagesPerLockBit,
  });
}
