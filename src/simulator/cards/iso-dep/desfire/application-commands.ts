import { demand, NO_DATA } from '../applet';
import { demandLength, type Dialogue, Status, uint24 } from '../native';
import { factoryKey, KEY_TYPE_MASK } from './keys';
import { type Application, type DesfireState, inFullFrames, MASTER_KEY_NO, Setting } from './state';

const PICC_AID = 0;
const AID_BYTES = 3;
const AIDS_PER_FRAME = 19;
const MAX_APPLICATIONS = 28;
const MAX_KEYS = 14;
/** Assumed, as is that each key takes its own length. */
const APPLICATION_OVERHEAD_BYTES = 64;

const aidOf = (data: Buffer): number => data.readUIntLE(0, AID_BYTES);

function findApplication(card: DesfireState, aid: number): Application {
  const application = card.applications.get(aid);
  demand(application, Status.ApplicationNotFound);
  return application;
}

export function selectApplication(card: DesfireState, data: Buffer): Buffer {
  demandLength(data, AID_BYTES);
  card.select(aidOf(data) === PICC_AID ? card.picc : findApplication(card, aidOf(data)));
  return NO_DATA;
}

/** ISO file identifiers and names are not modelled: asking for them is refused. */
export function createApplication(card: DesfireState, data: Buffer, code: number): Buffer {
  card.acceptPlain(code, data, AID_BYTES + 2);
  demand(card.atPiccLevel, Status.PermissionDenied);
  card.demandMasterKeyUnless(Setting.FreeCreation);
  const aid = aidOf(data);
  const [settings, typeAndCount] = data.subarray(AID_BYTES);
  const keyCount = typeAndCount & ~KEY_TYPE_MASK;
  demand(aid !== PICC_AID && keyCount <= MAX_KEYS, Status.ParameterError);
  const key = factoryKey(typeAndCount & KEY_TYPE_MASK);
  demand(!card.applications.has(aid), Status.Duplicate);
  demand(card.applications.size < MAX_APPLICATIONS, Status.CountError);
  card.allocate(APPLICATION_OVERHEAD_BYTES + keyCount * key.value.length);
  const keys = Array.from({ length: keyCount }, () => factoryKey(key.type));
  card.applications.set(aid, { settings, keys, files: new Map() });
  return card.answer();
}

/**
 * Always needs a master key: the card's, or the application's own while the card's settings allow free creation.
 * Assumed: an application that deletes itself still signs the answer, and then the card level is selected.
 */
export function deleteApplication(card: DesfireState, data: Buffer, code: number): Buffer {
  card.acceptPlain(code, data, AID_BYTES);
  card.demandKey(MASTER_KEY_NO);
  demand(aidOf(data) !== PICC_AID, Status.ParameterError);
  const itself = findApplication(card, aidOf(data)) === card.selected;
  demand(card.atPiccLevel || (itself && card.picc.settings & Setting.FreeCreation), Status.AuthenticationError);
  card.applications.delete(aidOf(data));
  const answer = card.answer();
  if (itself) card.select(card.picc);
  return answer;
}

export function getApplicationIds(card: DesfireState, data: Buffer, code: number): Dialogue {
  card.acceptPlain(code, data, 0);
  demand(card.atPiccLevel, Status.PermissionDenied);
  card.demandMasterKeyUnless(Setting.FreeListing);
  const aids = Buffer.concat([...card.applications.keys()].map(uint24));
  return inFullFrames(card.answer(aids), AIDS_PER_FRAME * AID_BYTES);
}

/** Removes every application. The card's master key and its settings stay. */
export function formatPicc(card: DesfireState, data: Buffer, code: number): Buffer {
  card.acceptPlain(code, data, 0);
  demand(card.atPiccLevel, Status.PermissionDenied);
  card.demandKey(MASTER_KEY_NO);
  card.format();
  return card.answer();
}

export function freeMemory(card: DesfireState, data: Buffer, code: number): Buffer {
  card.acceptPlain(code, data, 0);
  return card.answer(uint24(card.freeBytes));
}
