import { toHex } from '../../core/bytes';
import { isRandomUid, parseUid } from '../../formats/uid';
import { badInput, quote } from '../refusals';

export const UID_SPELLINGS = ['hex', 'decimal', 'decimal-reversed'] as const;
export type UidSpelling = (typeof UID_SPELLINGS)[number];

/** Marks a UID from an old esp-rfid, which dropped each byte's leading zero. It cannot be turned back into bytes. */
export const LOSSY_PREFIX = 'esp-rfid:';
const LOSSY_UID = /^esp-rfid:[0-9a-f]{4,19}$/;
/** How many decimal digits a UID of each length has at most. */
const DECIMAL_WIDTHS = [
  { bytes: 4, digits: 10 },
  { bytes: 7, digits: 17 },
  { bytes: 10, digits: 25 },
];
const MAX_TEXT_LENGTH = 100;
const KEEP_AS_TEXT = 'Format the column as text and enter the UID again, best with colons: 0A:5E:8C:AC.';

export const isLossy = (uid: string): boolean => uid.startsWith(LOSSY_PREFIX);

export function lossySpelling(uid: string): string {
  return LOSSY_PREFIX + uid.replace(/../g, (byte) => parseInt(byte, 16).toString(16));
}

export const isRandom = (uid: string): boolean => !isLossy(uid) && isRandomUid(Buffer.from(uid, 'hex'));

function fromDecimal(text: string, spelling: UidSpelling): string {
  const width = /^\d+$/.test(text) ? DECIMAL_WIDTHS.find(({ digits }) => text.length <= digits) : undefined;
  const hex = width && BigInt(text).toString(16);
  if (!width || !hex || hex.length > width.bytes * 2) {
    throw badInput(`${quote(text)} is not a decimal UID, but uidFormat is ${spelling}.`);
  }
  const bytes = Buffer.from(hex.padStart(width.bytes * 2, '0'), 'hex');
  return toHex(spelling === 'decimal' ? bytes : bytes.reverse());
}

function fromHex(text: string): string {
  try {
    return toHex(parseUid(/^(\w\w\.){3}/.test(text) ? text.replaceAll('.', ':') : text));
  } catch {
    if (!/^\d+$/.test(text)) throw badInput(`${quote(text)} is not a UID: 4, 7 or 10 bytes in hex, such as 0A5E8CAC.`);
    throw badInput(
      `${quote(text)} is not a whole UID in hex. If it is decimal, set uidFormat to decimal or decimal-reversed. ` +
        `If not, a spreadsheet may have dropped its leading zeros. ${KEEP_AS_TEXT}`,
    );
  }
}

/** A UID as upper-case hex. Bytes with separators are hex whatever the spelling, so that an export always imports. */
export function readUid(value: unknown, spelling: UidSpelling = 'hex'): string {
  if (typeof value === 'number' && (spelling === 'hex' || !Number.isSafeInteger(value))) {
    throw badInput('Give the UID as text. If it is decimal, set uidFormat to decimal or decimal-reversed.');
  }
  if (typeof value !== 'string' && typeof value !== 'number') return toHex(parseUid(value));
  const whole = String(value).trim();
  if (whole.length > MAX_TEXT_LENGTH) throw badInput(`${quote(whole)} is too long for a UID.`);
  const text = whole.replace(/^(card )?uid\s*[:=]?\s*/i, '');
  if (/^\d+([.,]\d+)?e\+\d+$|^\d+[.,]\d+e-?\d+$|^\d+[.,]0+$/i.test(text)) {
    throw badInput(`A spreadsheet has turned this UID into the number ${quote(text)}. ${KEEP_AS_TEXT}`);
  }
  return spelling === 'hex' || /^\w\w([: -]\w\w){3,}$/.test(text) ? fromHex(text) : fromDecimal(text, spelling);
}

/** Like `readUid`, for a card in the list, which may have a lossy UID. */
export function readListedUid(value: unknown, spelling?: UidSpelling): string {
  const text = typeof value === 'string' ? value.trim().toLowerCase() : '';
  return LOSSY_UID.test(text) ? text : readUid(value, spelling);
}

/** A spreadsheet keeps 15 digits of a number, and fills the rest with zeros. */
export function refuseRounded(cell: string): void {
  if (!/^[1-9]\d{14}0+$/.test(cell)) return;
  throw badInput(`A spreadsheet may have rounded the UID ${quote(cell)}. ${KEEP_AS_TEXT}`);
}
