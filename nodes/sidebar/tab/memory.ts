import { element } from '../../editor';
import { type BlockView, BYTE_KINDS, type ByteKind } from '../api';
import { t } from './widgets';

/** Each kind has a letter besides its colour. */
const LETTERS: Record<ByteKind, string> = {
  uid: 'U',
  data: 'D',
  ndef: 'N',
  value: 'V',
  trailer: 'T',
  lock: 'L',
  system: 'S',
  unknown: '?',
};

function mark(kind: ByteKind): JQuery {
  return element('span', `rc522-letter rc522-kind-${kind}`, LETTERS[kind]).attr('title', t(`kind.${kind}`));
}

function runOf({ kind, bytes }: BlockView['runs'][number]): JQuery {
  const missing = kind === 'unknown' ? '??' : '••';
  const cells = bytes.map((byte) => byte?.toString(16).toUpperCase().padStart(2, '0') ?? missing);
  return element('span', `rc522-run rc522-kind-${kind}`, cells.join(' ')).attr('title', t(`kind.${kind}`));
}

function blockRows({ block, sector, runs, value, text }: BlockView): (JQuery | undefined)[] {
  const note = value === undefined ? text : t('memory.value', { value });
  const kinds = [...new Set(runs.map(({ kind }) => kind))];
  return [
    sector === undefined ? undefined : element('div', 'rc522-sector', t('memory.sector', { sector })),
    element(
      'div',
      'rc522-block',
      element('span', 'rc522-number', String(block)),
      element('span', 'rc522-bytes', ...runs.map(runOf)),
      element('span', 'rc522-letters', ...kinds.map(mark)),
      note ? element('span', 'rc522-note', note) : undefined,
    ).attr('data-block', block),
  ];
}

/** A legend of the kinds that this card has, and its blocks. */
export function memoryMap(blocks: BlockView[]): JQuery[] {
  const used = BYTE_KINDS.filter((kind) => blocks.some(({ runs }) => runs.some((run) => run.kind === kind)));
  const legend = used.map((kind) => element('span', '', mark(kind), t(`kind.${kind}`)));
  const hasKeys = blocks.some(({ runs }) => runs.some(({ kind, bytes }) => kind !== 'unknown' && bytes.includes(null)));
  if (hasKeys) legend.push(element('span', '', element('span', 'rc522-letter', '••'), t('memory.key')));
  const map = element('div', 'rc522-memory', ...blocks.flatMap(blockRows));
  return [element('div', 'rc522-legend', ...legend), map.toggleClass('rc522-classic', blocks[0].sector === 0)];
}
