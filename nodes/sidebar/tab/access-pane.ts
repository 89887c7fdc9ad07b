import { element } from '../../editor';
import type { ListView, ReaderView } from '../api';
import { ListPanel } from './list-panel';
import { TapWatcher } from './tap-watcher';
import { field, labelOf, offer, redraw, t, valueOf } from './widgets';

/** Shows one of the deployed access lists. */
export class AccessPane {
  private readonly choice = element('select').on('change', () => void this.show(this.lists));
  private readonly chooser = element('div', 'rc522-body', field(t('label.list'), this.choice)).hide();
  private readonly content = element('div');
  readonly root = element('div', '', this.chooser, this.content);
  private readonly taps = new TapWatcher();
  private lists: ListView[] = [];
  private panel?: ListPanel;

  notice(readers: ReaderView[]): void {
    this.taps.notice(readers);
  }

  async show(lists: ListView[]): Promise<void> {
    // A deploy takes the lists away for a moment, which must not cost the user a half-filled form.
    if (lists.length === 0 && this.panel?.isEditing) return;
    this.lists = lists;
    offer(
      this.choice,
      lists.map((list) => [list.id, labelOf(list)]),
    );
    this.chooser.toggle(lists.length > 1);
    const list = lists.find(({ id }) => id === valueOf(this.choice));
    redraw(this.content, list?.id, () => {
      this.taps.stop();
      this.panel = list && new ListPanel(list.id, this.taps);
      return [this.panel?.root ?? element('div', 'rc522-empty', t('list.none'))];
    });
    if (list) await this.panel?.show(list);
  }
}
