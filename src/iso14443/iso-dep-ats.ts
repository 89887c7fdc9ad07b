import { RadioError } from './frames';

/** What a card says of itself in its answer to RATS (ISO 14443-4 5.2). */
export interface Ats {
  /** FSC: the longest frame that the card takes, with its PCB and CRC. */
  frameBytes: number;
  /** FWT: how long the card may take to start an answer. */
  waitUs: number;
  /** SFGT: how long the card needs after its ATS before it listens again. */
  guardUs: number;
  historicalBytes: Buffer;
}

const FRAME_BYTES_BY_FSCI = [16, 24, 32, 40, 48, 64, 96, 128, 256];
const Present = { TA: 0x10, TB: 0x20, TC: 0x40 } as const;
const DEFAULT_T0 = 0x02;
const DEFAULT_FWI = 4;
const RESERVED_EXPONENT = 15;

export const cyclesToUs = (carrierCycles: number): number => Math.ceil(carrierCycles / 13.56);

export function parseAts(ats: Buffer): Ats {
  const t0 = ats.length > 1 ? ats[1] : DEFAULT_T0;
  const count = (...bytes: number[]): number => bytes.filter((bit) => t0 & bit).length;
  const interfaceBytes = count(Present.TA, Present.TB, Present.TC);
  if (ats[0] !== ats.length || (interfaceBytes > 0 && ats.length < 2 + interfaceBytes)) throw new RadioError('damaged');

  const tb = t0 & Present.TB ? ats[2 + count(Present.TA)] : DEFAULT_FWI << 4;
  const [fwi, sfgi] = [tb >> 4, tb & 0x0f];
  return {
    frameBytes: FRAME_BYTES_BY_FSCI[Math.min(t0 & 0x0f, FRAME_BYTES_BY_FSCI.length - 1)],
    waitUs: cyclesToUs(4096 << (fwi === RESERVED_EXPONENT ? DEFAULT_FWI : fwi)),
    // The reader adds a margin of 384 cycles to each 4096.
    guardUs: sfgi === 0 || sfgi === RESERVED_EXPONENT ? 0 : cyclesToUs((4096 + 384) << sfgi),
    historicalBytes: ats.subarray(2 + interfaceBytes),
  };
}
