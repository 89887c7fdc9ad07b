import { WRITE_MODES } from '../../src/cards/operations/modes';
import { card, choice, flowNode, summaryAtBlock, toggle, when } from '../editor';

const VALUE_MODES = ['value', 'increment', 'decrement', 'copy-value'];
const CLASSIC_MODES = WRITE_MODES.filter((mode) => mode !== 'issue' && mode !== 'unissue');
const BLOCK_MODES = ['blocks', 'text', ...VALUE_MODES, 'keys', 'lock'];
const IRREVERSIBLE_MODES = ['blocks', 'ndef', 'restore', 'keys', 'lock'];

RED.nodes.registerType(
  'rc522-write',
  flowNode({
    icon: 'rc522-write.svg',
    inputs: 1,
    outputs: ['result'],
    fields: {
      ...card,
      mode: choice(WRITE_MODES),
      block: when('mode', BLOCK_MODES, card.block),
      count: when('mode', ['blocks', 'text'], card.count),
      keyType: when('mode', CLASSIC_MODES, card.keyType),
      restoreKeys: when('mode', ['restore'], toggle()),
      allowIrreversible: {
        ...toggle(),
        // While it is on it is never out of sight.
        applies: ({ mode, allowIrreversible }) => allowIrreversible === 'true' || IRREVERSIBLE_MODES.includes(mode),
      },
    },
    label: (values, t) => summaryAtBlock(values, BLOCK_MODES, t),
  }),
);
