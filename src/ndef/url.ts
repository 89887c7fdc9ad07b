// The URI record type: one byte that stands for a common prefix, and the rest in UTF-8.
import { badField, stringField, utf8Of } from './fields';

const PREFIXES = [
  '',
  'http://www.',
  'https://www.',
  'http://',
  'https://',
  'tel:',
  'mailto:',
  'ftp://anonymous:anonymous@',
  'ftp://ftp.',
  'ftps://',
  'sftp://',
  'smb://',
  'nfs://',
  'ftp://',
  'dav://',
  'news:',
  'telnet://',
  'imap:',
  'rtsp://',
  'urn:',
  'pop:',
  'sip:',
  'sips:',
  'tftp:',
  'btspp://',
  'btl2cap://',
  'btgoep://',
  'tcpobex://',
  'irdaobex://',
  'file://',
  'urn:epc:id:',
  'urn:epc:tag:',
  'urn:epc:pat:',
  'urn:epc:raw:',
  'urn:epc:',
  'urn:nfc:',
];

/** Any scheme with "//", or a familiar one without: "room:12" is more likely a text. */
const CLEAR_URL = /^([a-z][a-z0-9+.-]*:\/\/|(tel|sms|mailto|geo|sips?|urn|spotify):)\S+$/i;

export function isClearlyUrl(text: string): boolean {
  return CLEAR_URL.test(text);
}

export function urlField(value: unknown, what: string): string {
  const url = stringField(value, what);
  if (/\p{Cc}/u.test(url)) throw badField(what, 'must be a URL without line breaks or control characters');
  return url;
}

export function decodeUrl(payload: Buffer): string | undefined {
  const rest = utf8Of(payload.subarray(1));
  return payload[0] < PREFIXES.length && rest !== undefined ? PREFIXES[payload[0]] + rest : undefined;
}

export function encodeUrl(value: unknown, what: string): Buffer {
  const url = urlField(value, what);
  const [longest] = PREFIXES.filter((prefix) => url.startsWith(prefix)).sort((a, b) => b.length - a.length);
  return Buffer.concat([Buffer.from([PREFIXES.indexOf(longest)]), Buffer.from(url.slice(longest.length))]);
}
