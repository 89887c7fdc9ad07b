import { KEY_KINDS, type KeyKind } from '../../../src/cards/keys';
import { element, iconButton, option, showProblem, type Translate } from '../../editor';
import { digitCounts, fits, type RingEntry, STORED } from './secret';

/** One key in the ring's list. It keeps its slot wherever it moves, and so its secret. */
export class KeyRow {
  private readonly name = element('input').attr('type', 'text');
  private readonly kind = element('select');
  private readonly secretInput = element('input').attr({ type: 'password', autocomplete: 'new-password' });
  private readonly problem = element('div', 'rc522-problem').attr('aria-live', 'polite');
  readonly slot: number;

  /** `secret` is empty, `STORED`, or one that was typed since the last deploy. */
  constructor(
    private readonly opened: RingEntry,
    private readonly openedSecret: string,
    private readonly t: Translate,
  ) {
    this.slot = opened.slot;
    this.name.attr({ placeholder: t('ring.name'), 'aria-label': t('ring.name') }).val(opened.name);
    this.kind.attr('aria-label', t('ring.kind')).append(KEY_KINDS.map((kind) => option(kind, t(`kind.${kind}`))));
    this.kind.val(opened.kind).on('change', () => this.check());
    this.problem.attr('id', `rc522-key-problem-${this.slot}`);
    this.secretInput.attr({ 'aria-label': t('ring.secret'), 'aria-describedby': this.problem.attr('id') });
    this.secretInput.val(openedSecret === STORED ? '' : openedSecret).on('input', () => this.check());
    this.check();
  }

  render(move: (by: number) => void): JQuery {
    const up = iconButton('arrow-up', this.t('ring.up'), () => move(-1));
    const down = iconButton('arrow-down', this.t('ring.down'), () => move(1));
    return element('div', 'rc522-key', this.name, this.kind, up, this.secretInput, down, this.problem);
  }

  entry(): RingEntry {
    return { name: String(this.name.val()), kind: this.chosenKind(), slot: this.slot };
  }

  /** A stored secret stays unless another is typed. */
  secret(): string {
    const typed = String(this.secretInput.val()).trim();
    return typed === '' && this.openedSecret === STORED ? STORED : typed;
  }

  setSecret(secret: string): void {
    this.secretInput.val(secret).trigger('input');
  }

  private chosenKind(): KeyKind {
    return this.kind.val() as KeyKind;
  }

  private check(): void {
    const { t } = this;
    const secret = this.secret();
    const digits = digitCounts(this.chosenKind()).join(` ${t('ring.or')} `);
    this.secretInput.attr('placeholder', secret === STORED ? t('ring.stored') : t('ring.digits', { digits }));
    const sameLength = String(digitCounts(this.chosenKind())) === String(digitCounts(this.opened.kind));
    const valid = secret === STORED ? sameLength : fits(secret, this.chosenKind());
    showProblem(this.secretInput, this.problem, valid ? undefined : t('problem.secret', { digits }));
  }
}
