import { toBytes } from '../../core/bytes';
import { Rc522Error } from '../../core/errors';
import { BareCard, type SimulatedCard, type SimulatedType } from './card';
import { createIsoDepCard, isIsoDepType } from './iso-dep';

export interface CardOptions {
  type: SimulatedType;
  uid?: Buffer | string;
}

export function createCard({ type, uid }: CardOptions): SimulatedCard {
  if (isIsoDepType(type)) return createIsoDepCard(type, uid === undefined ? undefined : toBytes(uid, 'The UID'));
  if (type !== 'unknown') throw new Rc522Error('BAD_INPUT', `The simulator has no card of type "${type}".`);
  return new BareCard({ type, uid: toBytes(uid ?? 'C1D2E3F4', 'The UID'), atqa: 0x0004, sak: 0x01 });
}
