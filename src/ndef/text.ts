// The Text record type: a status byte, a language tag, and the text.
import { isBlank, toChoice } from '../core/input';
import { patternField, stringField, utf8Of } from './fields';
import type { NdefRecord } from './record';

const UTF16_FLAG = 0x80;
const LANG_LENGTH_MASK = 0x3f;
const BYTE_ORDER_MARK = '\uFEFF';
const ENCODINGS = ['utf-8', 'utf-16', 'utf-16be', 'utf-16le'] as const;

/** Android apps also write Java's spelling, en_US. */
const LANG = /^[a-z][\w-]{0,62}$/i;

export function decodeTextRecord(payload: Buffer): NdefRecord | undefined {
  const textStart = 1 + (payload[0] & LANG_LENGTH_MASK);
  const lang = payload.toString('latin1', 1, textStart);
  if (textStart > payload.length || !LANG.test(lang)) return undefined;

  const text = Buffer.from(payload.subarray(textStart));
  if (!(payload[0] & UTF16_FLAG)) {
    const data = utf8Of(text);
    return data === undefined ? undefined : { recordType: 'text', data, lang };
  }
  if (text.length % 2 !== 0) return undefined;
  // Without a mark, UTF-16 is big-endian.
  const encoding = text.toString('utf16le', 0, 2) === BYTE_ORDER_MARK ? 'utf-16le' : 'utf-16be';
  const data = (encoding === 'utf-16le' ? text : text.swap16()).toString('utf16le').replace(/^\uFEFF/, '');
  return { recordType: 'text', data, lang, encoding };
}

export function encodeTextRecord(record: Record<string, unknown>, what: string): Buffer {
  const text = stringField(record.data, `${what}.data`);
  const lang = isBlank(record.lang) ? 'en' : patternField(record.lang, `${what}.lang`, LANG, 'en-US');
  const encoding = toChoice(record.encoding, `${what}.encoding`, ENCODINGS) ?? 'utf-8';
  const isUtf16 = encoding !== 'utf-8';
  const bytes = isUtf16 ? Buffer.from(BYTE_ORDER_MARK + text, 'utf16le') : Buffer.from(text);
  if (isUtf16 && encoding !== 'utf-16le') bytes.swap16();
  return Buffer.concat([Buffer.from([lang.length | (isUtf16 ? UTF16_FLAG : 0)]), Buffer.from(lang), bytes]);
}
