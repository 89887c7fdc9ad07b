import type { AccessList, ChangeOptions } from '../../src/access/access-list';
import type { EnrolmentEvent } from '../../src/access/enrolment';
import { logToCsv } from '../../src/access/files/export';
import type { ImportOptions } from '../../src/access/files/import';
import { isGroup, randomUidError, saysNo } from '../../src/access/model/entries';
import { readTap } from '../../src/access/model/rules';
import { readListedUid, type UidSpelling } from '../../src/access/model/uids';
import { tryJson } from '../../src/access/refusals';
import { toHex } from '../../src/core/bytes';
import { isRecord } from '../../src/core/input';
import { formatUid, UID_FORMATS } from '../../src/formats/uid';
import type { Message, Reply } from '../common/flow-node';

export interface Context {
  list: AccessList;
  options: ChangeOptions & ImportOptions;
  arming: { seconds?: number; groups?: unknown };
  format?: 'objects' | 'csv';
  /** Tells a Catch node of a failure, although the message goes on. */
  report(error: unknown, msg: Message): void;
}

type Action = (msg: Message, context: Context) => Promise<Reply | undefined>;

const ok = (text: string): Reply => ({ status: { fill: 'green', shape: 'dot', text } });

export function enrolmentReply({ state, uid }: EnrolmentEvent, isArmed: boolean): Reply {
  if (isArmed) return { status: { fill: 'blue', shape: 'ring', text: 'tap the new card' } };
  return state === 'added' ? ok(`added ${uid}`) : { status: {} };
}

/** An MQTT or HTTP node may hand JSON over as text or bytes. */
function fromJson(payload: unknown): unknown {
  return typeof payload === 'string' || Buffer.isBuffer(payload) ? tryJson(payload.toString()) : payload;
}

/** Beside a card, the payload is often just that card's UID in some spelling, or what was read from it. */
function namesAnotherCard(payload: unknown, uid: Buffer, spelling?: UidSpelling): boolean {
  if (UID_FORMATS.some((format) => formatUid(uid, format) === payload)) return false;
  try {
    return readListedUid(payload, spelling) !== toHex(uid);
  } catch {
    return false;
  }
}

/** The card or group that a message is about: the one in the payload, or else `msg.card`. */
function subjectOf(msg: Message, spelling?: UidSpelling): { entry: object; randomUid?: boolean } {
  const { payload, card } = msg;
  const inPayload = { entry: isRecord(payload) ? payload : { uid: payload } };
  if (!card || (isRecord(payload) && 'uid' in payload)) return inPayload;
  const tap = readTap(msg);
  const uid = Buffer.from(tap.uid, 'hex');
  if (namesAnotherCard(payload, uid, spelling)) return inPayload;
  return { entry: { ...(isRecord(payload) ? payload : {}), uid }, randomUid: tap.randomUid };
}

export const ACTIONS = {
  async add(msg, { list, options }) {
    const { entry, randomUid } = subjectOf(msg, options.uidFormat);
    if (randomUid) throw randomUidError(readTap(msg).uid);
    const stored = await list.add(isGroup(entry) ? entry : { name: msg.name ?? undefined, ...entry }, options);
    msg.payload = stored;
    return ok(`saved ${'uid' in stored ? stored.uid : stored.group}`);
  },

  async remove(msg, { list, options }) {
    const removed = await list.remove(subjectOf(msg, options.uidFormat).entry, options);
    msg.payload = { removed };
    return removed ? ok('removed') : { status: { fill: 'yellow', shape: 'dot', text: 'not listed' } };
  },

  async import(msg, { list, options }) {
    const report = await list.import(msg.payload, options);
    msg.payload = report;
    const text = `${report.added} added, ${report.updated} updated`;
    if (report.warnings.length === 0) return ok(text);
    return { status: { fill: 'yellow', shape: 'dot', text: `${text}; see the warnings` } };
  },

  async export(msg, { list }) {
    msg.payload = await list.export();
    return ok('exported');
  },

  async list(msg, { list }) {
    const { cards, groups } = await list.search();
    Object.assign(msg, { payload: cards, groups });
    return ok(`cards: ${cards.length}`);
  },

  async log(msg, { list, format }) {
    const { entries, truncated } = await list.queryLog(msg.payload);
    Object.assign(msg, { payload: format === 'csv' ? await logToCsv(entries) : entries, truncated });
    return ok(`entries: ${entries.length}`);
  },

  async arm(msg, { list: { enrolment }, arming: { seconds, groups }, options: { by } }) {
    const fields = fromJson(msg.payload);
    const card = { name: msg.name ?? undefined, groups, ...(isRecord(fields) ? fields : {}) };
    const event = await (saysNo(msg.payload) ? enrolment.disarm() : enrolment.arm({ seconds, card, by }));
    msg.enroll = event;
    return enrolmentReply(event, enrolment.isArmed);
  },

  async tap(msg, context) {
    const { enrolment } = context.list;
    const offer = async (): Promise<EnrolmentEvent | undefined> =>
      msg.topic === 'removed' ? undefined : enrolment.offer(readTap(msg), context.arming);
    // The door must still get to deny a card that enrolment failed on.
    const event = await offer().catch((error) => context.report(error, msg));
    const reply = enrolmentReply(event ?? { state: 'idle' }, enrolment.isArmed);
    if (!event || event.state === 'known') return { ...reply, output: 1 };
    msg.enroll = event;
    return reply;
  },

  async snapshot(msg, { list }) {
    const snapshot = await list.snapshot();
    msg.payload = snapshot;
    return ok(`cards: ${snapshot.cards.length}`);
  },

  async replace(msg, { list, options }) {
    const outcome = await list.replace(fromJson(msg.payload), options);
    msg.payload = outcome;
    return ok(outcome.replaced ? 'replaced' : 'not newer');
  },

  async 'log-send'(msg, { list }) {
    const batch = await list.nextLogBatch(fromJson(msg.payload));
    msg.payload = batch;
    return batch && ok(batch.entries.length > 0 ? `sent up to ${batch.entries.at(-1)?.seq}` : 'asked the hub');
  },

  async 'log-receive'(msg, { list }) {
    msg.payload = await list.receiveLogBatch(fromJson(msg.payload));
    return ok('received');
  },
} satisfies Record<string, Action>;

export type ActionName = keyof typeof ACTIONS;
