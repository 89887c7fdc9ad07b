import type { LogEntry } from '../../../src/access/model/events';
import { element, icon } from '../../editor';
import { Permission } from '../api';
import { caption, needing, row, rowButton, t } from './widgets';

const ICONS: Partial<Record<LogEntry['result'], string>> = { granted: 'check', denied: 'ban' };

/** `add` is offered for a card that was denied as unknown, which may have been at a door far away. */
export function logRow(entry: LogEntry, add: (uid: string) => void): JQuery {
  const { seq, time, result, reason, uid, name, group, door, origin, by, detail } = entry;
  const subject = name || (group ?? uid);
  const outcome = result === 'denied' && reason ? t(`reason.${reason}`) : t(`result.${result}`);
  const when = new Date(time).toLocaleString(undefined, { dateStyle: 'short', timeStyle: 'medium' });
  const facts = [when, door, origin, by && t('log.by', { by }), detail].filter(Boolean).join(' · ');
  const offer = reason === 'unknown' && uid && rowButton(t('log.add'), uid, `log ${seq}`, () => add(uid));
  return row(
    element('span', `rc522-result rc522-${result}`, icon(ICONS[result] ?? 'pencil')),
    caption(subject ? `${subject}: ${outcome}` : outcome, facts),
    offer ? needing(Permission.ChangeLists, offer) : undefined,
  );
}
