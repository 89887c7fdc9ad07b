import { KEY_KINDS } from '../../../src/cards/keys';
import { isRecord } from '../../../src/core/input';
import { credentialOf, KEY_SLOTS, SLOTS } from '../key-ring';
import { type EditorNode, element, type Form } from '../../editor';
import { KeyRow } from './row';
import { randomSiteKey, type RingEntry, STORED } from './secret';

/** What the editor knows of the secrets: `has_key0` if one is stored, and `key0` if it was typed since the deploy. */
export type Credentials = Record<string, string | boolean | undefined>;

/** The `keys` property, with the runtime's defaults for what a flow file leaves out. */
export function entriesOf(keys: unknown): RingEntry[] {
  return (Array.isArray(keys) ? keys.filter(isRecord) : []).map(({ name, kind, slot }, index) => ({
    name: typeof name === 'string' ? name : '',
    kind: KEY_KINDS.find((each) => each === String(kind).trim().toLowerCase()) ?? 'classic',
    slot: SLOTS.find((each) => String(each) === String(slot)) ?? index,
  }));
}

export function secretOf(credentials: Credentials | undefined, slot: number): string {
  const name = credentialOf(slot);
  return String(credentials?.[name] || (credentials?.[`has_${name}`] ? STORED : ''));
}

/** The editable list of a ring's keys. */
export class RingEditor {
  private readonly list = $('#rc522-ring');
  private readonly credentials: Credentials | undefined;

  constructor(
    private readonly form: Form,
    private readonly node: EditorNode,
  ) {
    const { t } = form;
    this.credentials = node.credentials as Credentials | undefined;
    this.list.editableList({
      addButton: false,
      removable: true,
      scrollOnAdd: false,
      buttons: [
        { label: t('ring.add'), icon: 'fa fa-plus', click: () => this.addEmpty() },
        { label: t('ring.generate'), icon: 'fa fa-magic', click: () => this.addSiteKey() },
      ],
      addItem: (container: JQuery, _index: number, row: KeyRow) => this.show(container, row),
    } as object);
    for (const entry of entriesOf(node.keys)) this.add(entry, secretOf(this.credentials, entry.slot));
  }

  /** Node-RED takes each credential from the input of its name, so the slots that changed are given one. */
  save(): void {
    const rows = this.rows();
    const entries = rows.map((row) => row.entry());
    if (JSON.stringify(entries) !== JSON.stringify(entriesOf(this.node.keys))) this.node.keys = entries;
    for (const slot of SLOTS) {
      const secret = rows.find((row) => row.slot === slot)?.secret() ?? '';
      if (secret === secretOf(this.credentials, slot)) continue;
      const id = `node-config-input-${credentialOf(slot)}`;
      this.form.root.append(element('input').attr({ type: 'hidden', id }).val(secret));
    }
  }

  /** A removed row stays in the list while it fades out. */
  private rows(): KeyRow[] {
    return this.list
      .editableList('items')
      .toArray()
      .filter((item) => !$(item).closest('li').hasClass('red-ui-editableList-item-deleting'))
      .map((item) => $(item).data('data') as KeyRow);
  }

  private add(entry: RingEntry, secret: string): KeyRow {
    const row = new KeyRow(entry, secret, this.form.t);
    this.list.editableList('addItem', row);
    this.limitSize();
    return row;
  }

  private addNew(kind: RingEntry['kind'], nameKey: string): KeyRow {
    const taken = this.rows().map((row) => row.slot);
    const [slot] = SLOTS.filter((each) => !taken.includes(each));
    return this.add({ name: this.form.t(nameKey, { number: slot + 1 }), kind, slot }, '');
  }

  private addEmpty(): void {
    this.addNew('classic', 'ring.defaultName');
    this.list.find('input[type=text]').last().trigger('focus').trigger('select');
  }

  /** An imported ring has its rows but not their secrets, so an empty site key is filled before one is added. */
  private addSiteKey(): void {
    const empty = this.rows().find((row) => row.entry().kind === 'site' && row.secret() === '');
    const row = empty ?? this.addNew('site', 'ring.siteName');
    const secret = randomSiteKey();
    row.setSecret(secret);
    this.reveal(row.entry(), secret);
  }

  private reveal({ name, slot }: RingEntry, secret: string): void {
    const { t } = this.form;
    this.withdraw(slot);
    const shown = element('input').attr({ type: 'text', readonly: '', 'aria-label': name }).val(secret);
    const copy = element('button', 'red-ui-button', t('generated.copy')).attr('type', 'button');
    copy.on('click', () => {
      shown.trigger('select');
      // navigator.clipboard exists only on HTTPS, and most editors are reached by plain HTTP.
      if (document.execCommand('copy')) copy.text(t('generated.copied'));
    });
    const notice = element('div', 'rc522-warning', element('strong', '', name), t('generated.warning'));
    notice.attr('data-slot', slot).append(element('div', 'rc522-copy', shown, copy));
    $('#rc522-generated').append(notice);
    shown.trigger('focus').trigger('select');
  }

  private show(container: JQuery, row: KeyRow): void {
    const item = container.closest('li');
    const label = this.form.t('ring.remove');
    // The neighbour moves rather than the row, which keeps the focus on the button that was pressed.
    container.append(row.render((by) => (by < 0 ? item.after(item.prev()) : item.before(item.next()))));
    item
      .find('.red-ui-editableList-item-remove')
      .attr({ role: 'button', 'aria-label': label, title: label })
      .on('click', () => this.removed(row));
  }

  private removed({ slot }: KeyRow): void {
    this.withdraw(slot);
    this.limitSize();
  }

  private withdraw(slot: number): void {
    $(`#rc522-generated [data-slot=${slot}]`).remove();
  }

  private limitSize(): void {
    this.form.root.find('.red-ui-editableList-addButton').prop('disabled', this.rows().length >= KEY_SLOTS);
  }
}
