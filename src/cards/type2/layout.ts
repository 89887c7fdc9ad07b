import type { CardType } from '../../core/card';
import { COUNTERS, modelOfVersion, Page, PAGE_BYTES, TAG_MODELS, type TagModel } from '../../formats/tag-layout';

/** Where a tag keeps its locks and settings. Pure code. */

/** Pages before this one have their lock bits in page 2. */
const FIRST_DYNAMIC_PAGE = 16;
/** Bits 0 and 4 freeze the other lock bits (MF0ICU2 7.5). */
const ULTRALIGHT_C_LOCK_BITS = [1, 2, 3, 5, 6, 7];
const CONFIG_PAGES = 4;
const NTAG_COUNTER = 2;

export interface Layout extends TagModel {
  /** The first of the pages CFG0, CFG1, PWD and PACK. These tags also have FAST_READ and READ_SIG. */
  config?: number;
  /** The addresses of the one-way counters. */
  counters: number[];
  /** The first page that holds a password or key, which cannot be read. */
  secrets: number;
}

export function layoutOf(type: CardType, version?: Buffer): Layout | undefined {
  const model = (version && modelOfVersion(version)) ?? TAG_MODELS.find((candidate) => candidate.type === type);
  if (model?.type !== type) return undefined;
  const secrets = model.pages - model.secretPages;
  if (!model.version) return { ...model, secrets, counters: [] };
  const counters = type === 'ultralight-ev1' ? COUNTERS : [NTAG_COUNTER];
  return { ...model, secrets, counters, config: model.pages - CONFIG_PAGES };
}

/** Where the lock bit of a user page, or of page 3, is. The bit counts from the first byte of the page. */
export function lockOf({ type, userEnd, lockSpan }: Layout, page: number): { page: number; bit: number } {
  if (page < FIRST_DYNAMIC_PAGE || !lockSpan) return { page: Page.StaticLock, bit: 16 + page };
  const group = Math.floor((page - FIRST_DYNAMIC_PAGE) / lockSpan);
  return { page: userEnd, bit: type === 'ultralight-c' ? ULTRALIGHT_C_LOCK_BITS[group] : group };
}

/** Byte 3 of CFG0 is AUTH0. The rest is in byte 0 of CFG1 (NTAG213/215/216 8.5.7). */
export const AccessBit = {
  ProtectReads: 0x80,
  ConfigLocked: 0x40,
  CounterOn: 0x10,
  CounterProtected: 0x08,
  AttemptLimit: 0x07,
} as const;

export interface Protection {
  /** The first protected page; past the last page if there is none. */
  from: number;
  reads: boolean;
  /** Zero for no limit. */
  attemptLimit: number;
  configLocked: boolean;
}

export function decodeProtection(config: Buffer): Protection {
  const access = config[PAGE_BYTES];
  return {
    from: config[3],
    reads: (access & AccessBit.ProtectReads) !== 0,
    attemptLimit: access & AccessBit.AttemptLimit,
    configLocked: (access & AccessBit.ConfigLocked) !== 0,
  };
}
