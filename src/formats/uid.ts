import { chunks, parseHex, toBytes, toHex, xorOf } from '../core/bytes';
import { CASCADE_TAG } from '../core/card';
import { crcA } from '../core/crc';
import { Rc522Error } from '../core/errors';

export const UID_FORMATS = [
  'hex',
  'hex-lower',
  'colon',
  'dash',
  'decimal',
  'decimal-reversed',
  'wiegand26',
  'simple-mfrc522',
  'nuid',
] as const;

export type UidFormat = (typeof UID_FORMATS)[number];

export const UID_LENGTHS = [4, 7, 10];

const toBigInt = (bytes: Buffer): bigint => BigInt(`0x${toHex(bytes)}`);
const separated = (uid: Buffer, separator: string): string => chunks(uid, 1).map(toHex).join(separator);

/** Padded to the width of the largest number of that many bytes, as keyboard readers type it. */
function decimal(bytes: Buffer): string {
  const width = String(256n ** BigInt(bytes.length) - 1n).length;
  return String(toBigInt(bytes)).padStart(width, '0');
}

/** The Python library stops after the first cascade level, and keeps its check byte. */
function simpleMfrc522(uid: Buffer): string {
  const level = uid.length === 4 ? uid : Buffer.from([CASCADE_TAG, ...uid.subarray(0, 3)]);
  return String(toBigInt(Buffer.from([...level, xorOf(level)])));
}

/** AN10927 defines the four-byte ID for seven-byte UIDs only. */
function nuid(uid: Buffer): string {
  if (uid.length !== 7) return toHex(uid);
  const id = Buffer.alloc(4);
  id.writeUInt16BE(crcA(uid.subarray(0, 3)), 0);
  id.writeUInt16BE(crcA(uid), 2);
  id[0] = (id[0] | 0x0f) & 0xef;
  return toHex(id);
}

const SPELLINGS: Record<UidFormat, (uid: Buffer) => string> = {
  hex: toHex,
  'hex-lower': (uid) => uid.toString('hex'),
  colon: (uid) => separated(uid, ':'),
  dash: (uid) => separated(uid, '-'),
  decimal,
  'decimal-reversed': (uid) => decimal(Buffer.from(uid).reverse()),
  // The low 24 bits of the reversed number: a facility code and a card number.
  wiegand26: (uid) => `${uid[2]},${uid.readUInt16LE(0)}`,
  'simple-mfrc522': simpleMfrc522,
  nuid,
};

export function formatUid(uid: Buffer, format: UidFormat): string {
  return SPELLINGS[format](uid);
}

/** A whole UID, from a Buffer, an array or hex in any spelling. */
export function parseUid(value: unknown): Buffer {
  const uid = typeof value === 'string' ? parseHex(value) : toBytes(value, 'A UID');
  if (uid && UID_LENGTHS.includes(uid.length)) return uid;
  const found = uid ? `has ${uid.length}` : 'is not pairs of hex digits';
  throw new Rc522Error('BAD_INPUT', `A UID is 4, 7 or 10 bytes in hex, such as 0A5E8CAC, but this one ${found}.`);
}

const RANDOM_UID_MARK = 0x08;
const SHARED_PHONE_UID = 0x01020304;

/** A four-byte UID that starts with 08 changes with every tap (AN10927), and many Android phones show 01020304. */
export function isRandomUid(uid: Buffer): boolean {
  return uid.length === 4 && (uid[0] === RANDOM_UID_MARK || uid.readUInt32BE() === SHARED_PHONE_UID);
}
