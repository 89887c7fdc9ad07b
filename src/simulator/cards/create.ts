import { toBytes } from '../../core/bytes';
import { Rc522Error } from '../../core/errors';
import { BareCard, type SimulatedCard, type SimulatedType } from './card';

export interface CardOptions {
  type: SimulatedType;
  uid?: Buffer | string;
}

export function createCard({ type, uid = 'C1D2E3F4' }: CardOptions): SimulatedCard {
  if (type !== 'unknown') throw new Rc522Error('BAD_INPUT', `The simulator has no card of type "${type}".`);
  return new BareCard({ type, uid: toBytes(uid, 'The UID'), atqa: 0x0004, sak: 0x01 });
}
