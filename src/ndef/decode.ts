import { Rc522Error } from '../core/errors';
import { encodeRecord, MAX_NESTING } from './encode';
import { utf8Of } from './fields';
import { type Frame, readFrames, Tnf } from './framing';
import { ANDROID_APP_TYPE, EXTERNAL_TYPE, LOCAL_TYPE, MEDIA_TYPE, type NdefRecord, WIFI_MEDIA_TYPE } from './record';
import { posterOf } from './smart-poster';
import { decodeTextRecord } from './text';
import { decodeUrl } from './url';
import { decodeWifi } from './wifi';

/** The record with its payload as bytes, in a shape that encodes to the same frame. */
function rawRecord({ tnf, type, payload: data }: Frame): NdefRecord {
  const name = type.toString('latin1');
  if (tnf === Tnf.Empty) return { recordType: 'empty', data };
  if (tnf === Tnf.WellKnown && LOCAL_TYPE.test(`:${name}`)) return { recordType: `:${name}`, data };
  if (tnf === Tnf.Media && MEDIA_TYPE.test(name)) return { recordType: 'mime', mediaType: name, data };
  if (tnf === Tnf.External && EXTERNAL_TYPE.test(name)) return { recordType: name, data };
  if (tnf === Tnf.Unknown && name === '') return { recordType: 'unknown', data };
  return { recordType: 'unknown', tnf, type, data };
}

function interpret({ tnf, type, payload }: Frame, raw: NdefRecord, depth: number): NdefRecord | undefined {
  const as = (recordType: string, data: NdefRecord['data'] | undefined): NdefRecord | undefined =>
    data === undefined ? undefined : { recordType, data };

  if (raw.recordType === ':T') return decodeTextRecord(payload);
  if (raw.recordType === ':U') return as('url', decodeUrl(payload));
  if (raw.recordType === ':Sp' && depth < MAX_NESTING) {
    return as('smart-poster', posterOf(decodeMessage(payload, depth + 1)));
  }
  if (raw.recordType === ANDROID_APP_TYPE) return as(ANDROID_APP_TYPE, { package: payload.toString() });
  if (tnf === Tnf.AbsoluteUri && payload.length === 0) return as('absolute-url', utf8Of(type));
  const network = raw.mediaType?.toLowerCase() === WIFI_MEDIA_TYPE ? decodeWifi(payload) : undefined;
  return network && { ...raw, data: network };
}

/** A meaning counts only if the encoder accepts it, so that whatever is read can be written back. */
function decodeContent(frame: Frame, depth: number): NdefRecord {
  const raw = rawRecord(frame);
  try {
    const record = interpret(frame, raw, depth);
    if (record) encodeRecord(record, 'record', depth);
    return record ?? raw;
  } catch (error) {
    if (error instanceof Rc522Error) return raw;
    throw error;
  }
}

function decodeMessage(message: Buffer, depth: number): NdefRecord[] {
  return readFrames(message).map((frame) => {
    const record = decodeContent(frame, depth);
    return frame.id.length > 0 ? { ...record, id: utf8Of(frame.id) ?? frame.id } : record;
  });
}

/** The records of a message. Broken framing is an error; a record that makes no sense comes back as bytes. */
export function decodeNdef(message: Buffer): NdefRecord[] {
  return decodeMessage(message, 0);
}
