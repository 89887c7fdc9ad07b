import type { CardType } from '../core/card';
import { modelOfVersion } from '../formats/tag-layout';
import { RadioError, Refusal } from '../iso14443/frames';
import type { CardLink, Query } from '../iso14443/link';
import { ASK_FOR_CHALLENGE, GET_VERSION } from './type2/commands';
import { identifyIsoDep } from './type4/identify';

/** NXP's identification procedure, AN10833. It never goes by the ATQA, which several cards can garble. */

export interface Identity {
  type: CardType;
  version?: Buffer;
}

/** 28 and 38 are smart cards that include a Classic; 88 and 98 are other makers'. Of a 2K card the first 1K is used. */
const TYPE_BY_SAK = new Map<number, CardType>([
  [0x09, 'classic-mini'],
  [0x08, 'classic-1k'],
  [0x19, 'classic-1k'],
  [0x28, 'classic-1k'],
  [0x88, 'classic-1k'],
  [0x18, 'classic-4k'],
  [0x38, 'classic-4k'],
  [0x98, 'classic-4k'],
  [0x10, 'plus'],
  [0x11, 'plus'],
]);
const SAK_TYPE_2 = 0x00;
const SAK_ISO_DEP = 0x20;

/** A tag that lacks a command says nothing, just as when the frame is lost. So silence is believed only in the end. */
const PROBE_ROUNDS = 4;

export const speaksIsoDep = (sak: number): boolean => (sak & SAK_ISO_DEP) !== 0;

/** Whether `identify` will talk to the card. */
export const needsQuestions = (sak: number): boolean => !TYPE_BY_SAK.has(sak);

function ask(link: CardLink, query: Query): Promise<Buffer | undefined> {
  return link.retry(() =>
    link.request(query).catch((error: unknown) => {
      if (error instanceof Refusal || (error instanceof RadioError && error.kind !== 'damaged')) return undefined;
      throw error;
    }),
  );
}

async function identifyType2(link: CardLink): Promise<Identity> {
  for (let round = 0; round < PROBE_ROUNDS; round++) {
    if (round === PROBE_ROUNDS - 1) await link.awaitApproach();
    const version = await ask(link, GET_VERSION);
    if (version) return { type: modelOfVersion(version)?.type ?? 'unknown', version };
    if (await ask(link, ASK_FOR_CHALLENGE)) return { type: 'ultralight-c' };
  }
  return { type: 'ultralight' };
}

export async function identify(link: CardLink, sak: number): Promise<Identity> {
  const type = TYPE_BY_SAK.get(sak);
  if (type) return { type };
  if (sak === SAK_TYPE_2) return identifyType2(link);
  return speaksIsoDep(sak) ? identifyIsoDep(link) : { type: 'unknown' };
}

/** For a card whose own ATQA was lost in a collision: the size of its UID, and the usual bits of its type. */
export function usualAtqa(type: CardType, uid: Buffer): number {
  const proprietary = type === 'desfire' || type === 'ntag424' ? 0x0300 : 0;
  return proprietary | (((uid.length - 4) / 3) << 6) | (type === 'classic-4k' ? 0x02 : 0x04);
}
