import { callAdmin, element } from '../../editor';
import { Permission, type TrayCard, type TrayView } from '../api';
import { upload } from './files';
import { caption, checkbox, fileButton, fold, needing, notifyOf, redraw, row, rowButton, t, tickBox } from './widgets';

/** It happens once and does not last, so it is a button rather than a switch. */
const ONE_SHOT_FAULT = 'registers-lost';

/** The cards and the faults of a simulated reader. */
export class TrayPanel {
  readonly root: JQuery;
  private readonly cards = element('div', 'rc522-list rc522-tray');
  private readonly faults = element('div');
  private readonly faultFold = fold('', this.faults);
  private readonly route: string;

  constructor(
    readerId: string,
    private readonly refresh: () => Promise<unknown>,
  ) {
    this.route = `readers/${encodeURIComponent(readerId)}`;
    const load = fileButton(t('tray.load'), (file) => this.finish(upload(`${this.route}/load`, file)));
    const cardFold = fold(t('tray.title'), this.cards, row(needing(Permission.UseReaders, load)));
    this.root = element('div', '', this.faultFold, cardFold.prop('open', true));
  }

  show(tray: TrayView | undefined): void {
    this.root.toggle(tray !== undefined);
    if (!tray) return;
    const { cards, faults } = tray;
    redraw(this.cards, cards, () => cards.map((card) => this.cardRow(card)));
    redraw(this.faults, faults, () => {
      const number = faults.filter(({ isOn }) => isOn).length;
      this.faultFold.children('summary').text(t(number > 0 ? 'tray.faultsOn' : 'tray.faults', { number }));
      return faults.map((fault) => this.faultRow(fault));
    });
  }

  private cardRow({ type, uid, isExtra, isOnReader }: TrayCard): JQuery {
    const name = isExtra ? `${t(`type.${type}`)} ${uid}` : t(`type.${type}`);
    const wish = isExtra ? { type, uid } : { type };
    const tap = rowButton(t('tray.tap'), name, `tap ${name}`, () => this.send('tap', wish));
    const hold = isOnReader
      ? rowButton(t('tray.remove'), name, `hold ${name}`, () => this.send('remove', { uid }))
      : rowButton(t('tray.hold'), name, `hold ${name}`, () => this.send('place', wish));
    const buttons = [tap, hold].map((control) => needing(Permission.UseReaders, control));
    return row(caption(name), ...buttons).toggleClass('rc522-selected', isOnReader);
  }

  private faultRow({ name, isOn }: TrayView['faults'][number]): JQuery {
    const label = t(`fault.${name}`);
    if (name === ONE_SHOT_FAULT) {
      const cause = rowButton(t('tray.once'), label, name, () => this.send('fault', { name, on: true }));
      return row(caption(label), needing(Permission.UseReaders, cause));
    }
    const box = checkbox(isOn).attr('data-key', name);
    box.on('change', () => void this.send('fault', { name, on: box.is(':checked') }));
    return tickBox(label, needing(Permission.UseReaders, box));
  }

  private async send(action: string, body: object): Promise<void> {
    await this.finish(callAdmin('POST', `${this.route}/${action}`, body));
  }

  private async finish(request: Promise<unknown>): Promise<void> {
    await request.catch(notifyOf);
    // A reset may cure a fault at once. Then the state is as before, but the box is ticked.
    this.faults.removeData('shown');
    await this.refresh();
  }
}
