import { toHex } from '../../core/bytes';
import type { CardType } from '../../core/card';
import { hasCode } from '../../core/errors';
import type { CardLink } from '../../iso14443/link';
import { native, Status } from './apdu';

const GET_VERSION = 0x60;
const VERSION_BYTES = 7;
const NXP = 0x04;
const Family = { Desfire: 1, Plus: 2, Ntag: 4 } as const;
const NTAG_424_MAJOR_VERSION = 0x30;

/** Plus S, X and SE have no GetVersion, and are known by their historical bytes (AN10833 figure 1). */
const PLUS_HISTORICAL_BYTES = /^C105(2F2F|2130)/;

/** NXP's chips answer in milliseconds. The rest is room to recover several lost blocks. */
const PATIENCE_MS = 500;

function typeOf([vendor, product, , majorVersion]: Buffer): CardType {
  const family = vendor === NXP ? product & 0x0f : undefined;
  if (family === Family.Desfire) return 'desfire';
  if (family === Family.Plus) return 'plus';
  return family === Family.Ntag && majorVersion === NTAG_424_MAJOR_VERSION ? 'ntag424' : 'iso-dep';
}

/** Identifies a card whose SAK announces ISO-DEP. `version` is the first frame of GetVersion: the hardware's. */
export async function identifyIsoDep(link: CardLink): Promise<{ type: CardType; version?: Buffer }> {
  try {
    const { historicalBytes } = await link.openIsoDep();
    if (PLUS_HISTORICAL_BYTES.test(toHex(historicalBytes))) return { type: 'plus' };

    const { data, status } = await native(link, GET_VERSION, [], PATIENCE_MS);
    if (status !== Status.MoreFrames) return { type: 'iso-dep' };
    // The card would refuse its next command while two frames are unread. Deselecting is quicker than reading them.
    await link.release();
    return data.length === VERSION_BYTES ? { type: typeOf(data), version: data } : { type: 'iso-dep' };
  } catch (error) {
    if (hasCode(error, 'COMMUNICATION')) return { type: 'iso-dep' };
    throw error;
  }
}
