import type { CardType } from '../../core/card';

/** Ultralight and NTAG21x memory maps (NTAG213/215/216 8.5, MF0ULx1 8.5, MF0ICU2 7.5). Pure code. */

export const PAGE_BYTES = 4;
export const Page = { StaticLock: 2, Capabilities: 3, FirstUser: 4 } as const;
/** Pages before this one have their lock bits in page 2. */
const FIRST_DYNAMIC_PAGE = 16;

export interface Layout {
  pages: number;
  /** The page after the user memory. It holds the dynamic lock bits, if there are any. */
  userEnd: number;
  /** The bit of that page that locks a page from 16 up. */
  dynamicLockBit?: (page: number) => number;
  /** The first of the pages CFG0, CFG1, PWD and PACK. These tags also have FAST_READ and READ_SIG. */
  config?: number;
  /** The addresses of the one-way counters. */
  counters: number[];
  /** The first page that holds a password or key, which cannot be read. */
  secrets: number;
}

const everyPages = (span: number) => (page: number) => Math.floor((page - FIRST_DYNAMIC_PAGE) / span);

function withPassword(pages: number, counters: number[], lockSpan?: number): Layout {
  const config = pages - 4;
  const dynamicLockBit = lockSpan ? everyPages(lockSpan) : undefined;
  return { pages, userEnd: lockSpan ? config - 1 : config, dynamicLockBit, config, counters, secrets: config + 2 };
}

const LAYOUTS: Partial<Record<CardType, Layout>> = {
  ultralight: { pages: 16, userEnd: 16, counters: [], secrets: 16 },
  'ultralight-c': {
    pages: 48,
    userEnd: 40,
    // Bits 0 and 4 freeze the other lock bits.
    dynamicLockBit: (page) => [1, 2, 3, 5, 6, 7][everyPages(4)(page)],
    counters: [],
    secrets: 44,
  },
  'ultralight-ev1': withPassword(20, [0, 1, 2]),
  ntag213: withPassword(45, [2], 2),
  ntag215: withPassword(135, [2], 16),
  ntag216: withPassword(231, [2], 16),
};

const MF0UL21 = withPassword(41, [0, 1, 2], 2);
const MF0UL21_STORAGE_SIZE = 0x0e;

export function layoutOf(type: CardType, version?: Buffer): Layout | undefined {
  return type === 'ultralight-ev1' && version?.[6] === MF0UL21_STORAGE_SIZE ? MF0UL21 : LAYOUTS[type];
}

/** Where the lock bit of a user page, or of page 3, is. The bit counts from the first byte of the page. */
export function lockOf(layout: Layout, page: number): { page: number; bit: number } {
  if (page < FIRST_DYNAMIC_PAGE || !layout.dynamicLockBit) return { page: Page.StaticLock, bit: 16 + page };
  return { page: layout.userEnd, bit: layout.dynamicLockBit(page) };
}

/** Byte 3 of CFG0 is AUTH0. The rest is in byte 0 of CFG1 (NTAG213/215/216 8.5.7). */
export const AccessBit = { ProtectReads: 0x80, ConfigLocked: 0x40, AttemptLimit: 0x07 } as const;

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
