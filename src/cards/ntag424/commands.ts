import { randomBytes } from 'node:crypto';
import { Rc522Error } from '../../core/errors';
import type { CardLink } from '../../iso14443/link';
import { AES, crc32, pad, xor } from '../crypto/cipher';
import { cmac } from '../crypto/cmac';
import { type Challenges, type Random, rotateLeft, sameSecret } from '../crypto/handshake';
import { native, NDEF_APPLICATION, refused, requestChallenge, sendToken, Status, transmit } from '../type4/apdu';

/** NTAG 424 DNA in AES mode. Section numbers are those of the NT4H2421Gx data sheet. */

const Command = { GetKeyVersion: 0x64, AuthenticateFirst: 0x71, ChangeKey: 0xc4 } as const;
const Label = { Encryption: [0xa5, 0x5a], Mac: [0x5a, 0xa5] } as const;
const TRANSACTION_ID_BYTES = 4;
const CRYPTOGRAM_BYTES = 32;

export const MASTER_KEY = 0;

/** The state of secure messaging. Any error status ends it. */
export interface Login {
  encryptionKey: Buffer;
  macKey: Buffer;
  transactionId: Buffer;
  commandCount: number;
}

/** Selects the tag's only application, which holds its keys. Gives whether it exists. */
export async function selectApplication(link: CardLink): Promise<boolean> {
  const command = [0x00, 0xa4, 0x04, 0x0c, NDEF_APPLICATION.length, ...NDEF_APPLICATION, 0x00];
  return (await transmit(link, command)).status === Status.IsoOk;
}

/** Must be sent outside a login, where it needs no MAC (10.6.2). */
export async function keyVersion(link: CardLink, keyNumber: number): Promise<number | undefined> {
  const { data, status } = await native(link, Command.GetKeyVersion, [keyNumber]);
  return status === Status.Ok ? data[0] : undefined;
}

/** 9.1.7 */
function sessionKey(key: Buffer, label: readonly number[], { rndA, rndB }: Challenges): Buffer {
  const context = [rndA.subarray(0, 2), xor(rndA.subarray(2, 8), rndB), rndB.subarray(6), rndA.subarray(8)];
  return cmac(key, Buffer.concat([Buffer.of(...label, 0x00, 0x01, 0x00, 0x80), ...context]));
}

/** AuthenticateEV2First with the master key (9.1.5). Gives undefined unless the tag proved the key. */
export async function login(link: CardLink, key: Buffer, random: Random = randomBytes): Promise<Login | undefined> {
  const challenge = await requestChallenge(link, Command.AuthenticateFirst, [MASTER_KEY, 0]);
  if (challenge?.length !== AES.blockBytes) return undefined;
  const rndA = random(AES.blockBytes);
  const rndB = AES.decrypt(key, challenge);
  const answer = await sendToken(link, AES.encrypt(key, Buffer.concat([rndA, rotateLeft(rndB)])));
  if (answer?.length !== CRYPTOGRAM_BYTES) return undefined;

  const plain = AES.decrypt(key, answer);
  const echo = plain.subarray(TRANSACTION_ID_BYTES, TRANSACTION_ID_BYTES + AES.blockBytes);
  if (!sameSecret(echo, rotateLeft(rndA))) return undefined;
  return {
    encryptionKey: sessionKey(key, Label.Encryption, { rndA, rndB }),
    macKey: sessionKey(key, Label.Mac, { rndA, rndB }),
    transactionId: plain.subarray(0, TRANSACTION_ID_BYTES),
    commandCount: 0,
  };
}

const counterOf = ({ commandCount }: Login): number[] => [commandCount & 0xff, commandCount >> 8];

/** Every second byte of the CMAC over a command or a status, and what follows it (9.1.3, 9.1.9). */
function macOf(session: Login, code: number, body: readonly number[] = []): Buffer {
  const mac = cmac(session.macKey, Buffer.of(code, ...counterOf(session), ...session.transactionId, ...body));
  return Buffer.from(mac.filter((_, i) => i % 2 === 1));
}

/** 9.1.4 */
function encipher(session: Login, keyData: Buffer): Buffer {
  const ivInput = Buffer.of(...Label.Encryption, ...session.transactionId, ...counterOf(session));
  const iv = AES.encrypt(session.encryptionKey, Buffer.concat([ivInput], AES.blockBytes));
  return AES.encrypt(session.encryptionKey, pad(keyData, CRYPTOGRAM_BYTES), iv);
}

export interface KeyChange {
  keyNumber: number;
  oldKey: Buffer;
  newKey: Buffer;
  version: number;
}

/** Gives false if `oldKey` is not the tag's. That ends the login, as does a change of the master key (10.6.1). */
export async function changeKey(link: CardLink, session: Login, change: KeyChange): Promise<boolean> {
  const { keyNumber, oldKey, newKey, version } = change;
  const isMaster = keyNumber === MASTER_KEY;
  const keyData = isMaster
    ? Buffer.of(...newKey, version)
    : Buffer.of(...xor(newKey, oldKey), version, ...crc32(newKey));
  const body = [keyNumber, ...encipher(session, keyData)];
  const { data, status } = await native(link, Command.ChangeKey, [...body, ...macOf(session, Command.ChangeKey, body)]);
  session.commandCount++;

  if (status === Status.IntegrityError) return false;
  if (status !== Status.Ok) throw refused(status, 'change its keys');
  if (isMaster || sameSecret(data, macOf(session, status & 0xff))) return true;
  throw new Rc522Error('VERIFY_FAILED', "The card's confirmation of a new key is not genuine. Use another card.");
}
