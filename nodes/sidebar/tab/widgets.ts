import { messageOf } from '../../../src/core/errors';
import { element, icon, option, type Translate } from '../../editor';
import type { Named } from '../api';

const CATALOGUE = 'node-red-contrib-rc522-nfc/rc522-sidebar';

export const t: Translate = (key, values) => RED._(`${CATALOGUE}:${key}`, values as Record<string, string>);

export const may = (permission: string): boolean => RED.user.hasPermission(permission);

/** A config node without a name goes by the label that the editor gives it. */
export function labelOf({ id, name }: Named): string {
  const node = RED.nodes.node(id) as Parameters<typeof RED.utils.getNodeLabel>[0] | undefined;
  return name || (node ? RED.utils.getNodeLabel(node, id) : id);
}

/** Disables a control for a user who lacks the permission. */
export function needing(permission: string, control: JQuery): JQuery {
  return may(permission) ? control : control.prop('disabled', true).attr('title', t('readOnly'));
}

export function button(label: string, onClick: () => unknown, iconName?: string): JQuery {
  return element('button', 'red-ui-button red-ui-button-small', iconName && icon(iconName), label)
    .attr('type', 'button')
    .on('click', () => void onClick());
}

/** A button in a row of a list. Screen readers hear what it is about, and `key` keeps the focus on it in a redraw. */
export function rowButton(label: string, subject: string, key: string, onClick: () => unknown): JQuery {
  return button(label, onClick).attr({ 'aria-label': `${label}: ${subject}`, 'data-key': key });
}

/** A button that asks for a file. */
export function fileButton(label: string, onFile: (file: File) => unknown): JQuery {
  const input = Object.assign(document.createElement('input'), { type: 'file' });
  input.addEventListener('change', () => {
    const file = input.files?.[0];
    if (file) onFile(file);
    // The same file may be chosen again, once it is mended.
    input.value = '';
  });
  return button(label, () => input.click(), 'upload');
}

export function select(choices: readonly string[], labels: string): JQuery {
  return element('select', '', ...choices.map((choice) => option(choice, t(`${labels}.${choice || 'none'}`))));
}

/** Gives a select these options, and keeps its choice if that is among them. */
export function offer(list: JQuery, choices: [value: string, label: string][]): void {
  const shown = JSON.stringify(choices);
  if (list.data('shown') === shown) return;
  const chosen = list.val();
  list.data('shown', shown).empty();
  list.append(choices.map(([value, label]) => option(value, label).prop('selected', value === chosen)));
}

export const valueOf = (input: JQuery): string => String(input.val() ?? '');

export const field = (label: string, input: JQuery): JQuery =>
  element('label', 'rc522-field', element('span', '', label), input);

export const checkbox = (isOn: boolean): JQuery => element('input').attr('type', 'checkbox').prop('checked', isOn);

export const tickBox = (label: string, input: JQuery): JQuery => element('label', 'rc522-tick', input, label);

export const row = (...children: Parameters<typeof element>[2][]): JQuery => element('div', 'rc522-row', ...children);

/** The part of a row that takes the spare width: a line, and a fainter one below it. */
export const caption = (title: JQuery | string, detail?: string): JQuery =>
  element('div', 'rc522-caption', element('div', '', title), detail ? element('small', '', detail) : undefined);

export const hint = (text = ''): JQuery => element('div', 'rc522-tip', text);

export const warning = (text = ''): JQuery => element('div', 'rc522-warning', text);

export const problemNote = (): JQuery => element('div', 'rc522-problem').attr('role', 'alert');

export function facts(pairs: [name: string, value: string | number | undefined][]): JQuery {
  const known = pairs.filter(([, value]) => value !== undefined);
  const cells = known.flatMap(([name, value]) => [element('dt', '', name), element('dd', '', String(value))]);
  return element('dl', 'rc522-facts', ...cells);
}

/** Node-RED's own folding sections cannot be reached by keyboard, so this one only borrows their look. */
export function section(title: JQuery | string, isOpen: boolean, ...content: (JQuery | undefined)[]): JQuery {
  const header = element('summary', 'red-ui-palette-header', icon('angle-down'), title);
  return element('details', 'rc522-section', header, element('div', 'rc522-body', ...content)).prop('open', isOpen);
}

export function fold(title: string, ...content: JQuery[]): JQuery {
  return element('details', 'rc522-fold', element('summary', '', title), ...content);
}

/** Draws anew only if `state` differs from last time, and gives the focus back to the control with the same key. */
export function redraw(region: JQuery, state: unknown, draw: () => (JQuery | undefined)[]): void {
  const shown = JSON.stringify([state]);
  if (region.data('shown') === shown) return;
  const focused = region.find(':focus');
  region.data('shown', shown).empty();
  region.append(draw().filter((part) => part !== undefined));
  if (focused.length === 0) return;
  const successor = region.find('[data-key]').filter((_, { dataset }) => dataset.key === focused.attr('data-key'));
  (successor[0] ?? region.attr('tabindex', -1)[0]).focus({ preventScroll: true });
}

/** Shows a failure as a notification, which would take a string for HTML. */
export function notifyOf(error: unknown): void {
  RED.notify(element('p', '', messageOf(error)), 'error');
}
