import type { RandomBytes } from '../../../random';
import { demand, NO_DATA } from '../applet';
import { BlockCipher, crc32, rotateLeft, xor } from '../ciphers';
import { CommMode } from '../data-file';
import { demandLength, type Dialogue, Status } from '../native';
import { ApplicationKey, KEY_BYTES } from './key';
import { Session, type Transaction } from './session';
import { KEY_COUNT, type TagState } from './state';

const MASTER_KEY_NO = 0;
const KEY_NO_MASK = 0x3f;
const CHALLENGE_BYTES = 16;
const TRANSACTION_ID_BYTES = 4;
const CAPABILITY_BYTES = 6;
const CRC_BYTES = 4;

/** The application has keys 0 to 4, and the card level only the originality keys 1 to 4 (tables 14 and 15). */
function demandKeyExists(tag: TagState, keyNo: number): void {
  demand(keyNo <= KEY_NO_MASK, Status.ParameterError);
  demand(keyNo < KEY_COUNT && (tag.applicationSelected || keyNo !== MASTER_KEY_NO), Status.NoSuchKey);
}

/** The originality keys can be neither changed nor used without LRP, which is not modelled (8.2.4.5). */
function applicationKey(tag: TagState, keyNo: number): ApplicationKey {
  demandKeyExists(tag, keyNo);
  demand(tag.applicationSelected, Status.PermissionDenied);
  return tag.keys[keyNo];
}

/** The passes that both authentications share. `finish` gives the transaction, and the plain text of the last pass. */
function* authenticate(
  tag: TagState,
  keyNo: number,
  random: RandomBytes,
  finish: (rotatedRndA: Buffer) => { transaction: Transaction; proof: Buffer },
): Dialogue {
  tag.session = undefined;
  const key = applicationKey(tag, keyNo);
  key.beginAttempt();
  const cipher = new BlockCipher('aes', key.value);
  const rndB = random(CHALLENGE_BYTES);

  const token = yield cipher.encrypt(rndB);
  demandLength(token, 2 * CHALLENGE_BYTES);
  const plain = cipher.decrypt(token);
  demand(plain.subarray(CHALLENGE_BYTES).equals(rotateLeft(rndB)), Status.AuthenticationError);
  key.attemptSucceeded();
  const rndA = plain.subarray(0, CHALLENGE_BYTES);
  const { transaction, proof } = finish(rotateLeft(rndA));
  tag.session = new Session(keyNo, transaction, cipher, rndA, rndB);
  return cipher.encrypt(proof);
}

/** NT4H2421Gx 9.1.5 and 10.4.1: key number, length of the reader's capabilities, those capabilities. */
export function authenticateFirst(tag: TagState, data: Buffer, random: RandomBytes): Dialogue {
  demand(data.length >= 2 && data.length === 2 + data[1] && data[1] <= CAPABILITY_BYTES, Status.LengthError);
  const cardCapabilities = Buffer.alloc(CAPABILITY_BYTES);
  const readerCapabilities = Buffer.concat([data.subarray(2)], CAPABILITY_BYTES);
  return authenticate(tag, data[0], random, (rotatedRndA) => {
    const id = random(TRANSACTION_ID_BYTES);
    const proof = Buffer.concat([id, rotatedRndA, cardCapabilities, readerCapabilities]);
    return { transaction: { id, commandCount: 0 }, proof };
  });
}

/** 9.1.6 and 10.4.2. */
export function authenticateNonFirst(tag: TagState, data: Buffer, random: RandomBytes): Dialogue {
  demandLength(data, 1);
  demand(tag.session, Status.PermissionDenied);
  const { transaction } = tag.session;
  return authenticate(tag, data[0], random, (proof) => ({ transaction, proof }));
}

/** 10.6.1. Changing the master key ends the session, so that answer has no MAC (AN12196 6.16.2). */
export function changeKey(tag: TagState, data: Buffer, code: number): Buffer {
  demand(data.length > 0, Status.LengthError);
  demand(tag.applicationSelected, Status.PermissionDenied);
  const [keyNo] = data;
  const old = applicationKey(tag, keyNo);
  demand(tag.session?.keyNo === MASTER_KEY_NO, Status.AuthenticationError);
  const plain = tag.open(code, data, 1, CommMode.Full);
  const master = keyNo === MASTER_KEY_NO;
  demandLength(plain, KEY_BYTES + 1 + (master ? 0 : CRC_BYTES));
  const sent = plain.subarray(0, KEY_BYTES);
  const value = master ? sent : xor(sent, old.value);
  demand(master || plain.subarray(-CRC_BYTES).equals(crc32(value)), Status.IntegrityError);
  tag.keys[keyNo] = new ApplicationKey(value, plain[KEY_BYTES]);
  if (!master) return tag.answer(CommMode.Full);
  tag.session = undefined;
  return NO_DATA;
}

/** 10.6.2. At card level it reports the originality keys, whose version is 0. */
export function getKeyVersion(tag: TagState, data: Buffer, code: number): Buffer {
  tag.accept(code, data, 1, CommMode.Mac);
  demandKeyExists(tag, data[0]);
  return tag.answer(CommMode.Mac, Buffer.of(tag.applicationSelected ? tag.keys[data[0]].version : 0));
}
