import { CARRIER_MHZ } from '../../frame';

/** FSDI and FSCI as frame sizes, CRC included, up to 256 bytes (ISO 14443-4:2018, 5.2 and 5.3.3). */
const FRAME_BYTES = [16, 24, 32, 40, 48, 64, 96, 128, 256];

/** 256 × 16 carrier cycles: the unit of FWT and SFGT (5.3.5, 7.3). */
const TIME_UNIT_US = 4096 / CARRIER_MHZ;
const RESERVED_EXPONENT = 15;
const DEFAULT_FWI = 4;
export const MAX_WAITING_TIME_US = TIME_UNIT_US * 2 ** 14;

const Present = { Ta: 0x10, Tb: 0x20, Tc: 0x40 } as const;
const Supports = { Nad: 0x01, Cid: 0x02 } as const;
/** What holds when the ATS leaves a byte out (5.3.3 to 5.3.6). */
const Default = { T0: 0x02, Ta: 0x00, Tb: DEFAULT_FWI << 4, Tc: Supports.Cid } as const;

/** What a card promises in its ATS, and is then held to. */
export interface CardParameters {
  maxFrameBytes: number;
  /** TA(1). */
  bitRates: number;
  waitingTimeUs: number;
  startGuardUs: number;
  supportsCid: boolean;
  supportsNad: boolean;
}

export function frameBytesOf(code: number): number {
  return FRAME_BYTES[Math.min(code, FRAME_BYTES.length - 1)];
}

export function parametersOf(ats: Buffer): CardParameters {
  const [t0 = Default.T0, ...rest] = ats.subarray(1);
  const take = (flag: number): number | undefined => (t0 & flag ? rest.shift() : undefined);
  const [ta = Default.Ta, tb = Default.Tb, tc = Default.Tc] = [Present.Ta, Present.Tb, Present.Tc].map(take);
  const [fwi, sfgi] = [tb >> 4, tb & 0x0f];
  return {
    maxFrameBytes: frameBytesOf(t0 & 0x0f),
    bitRates: ta,
    waitingTimeUs: TIME_UNIT_US * 2 ** (fwi === RESERVED_EXPONENT ? DEFAULT_FWI : fwi),
    startGuardUs: sfgi === 0 || sfgi === RESERVED_EXPONENT ? 0 : TIME_UNIT_US * 2 ** sfgi,
    supportsCid: (tc & Supports.Cid) !== 0,
    supportsNad: (tc & Supports.Nad) !== 0,
  };
}
