import { card, choice, flowNode, summaryAtBlock, toggle, when } from '../editor';

const VALUE_MODES = ['value', 'increment', 'decrement', 'copy-value'];
const DATA_MODES = ['blocks', 'text', 'ndef', ...VALUE_MODES, 'restore', 'erase'];
const CLASSIC_MODES = [...DATA_MODES, 'keys', 'lock', 'uid'];
const BLOCK_MODES = ['blocks', 'text', ...VALUE_MODES, 'keys', 'lock'];
const IRREVERSIBLE_MODES = ['blocks', 'ndef', 'restore', 'keys', 'lock', 'uid'];

RED.nodes.registerType(
  'rc522-write',
  flowNode({
    icon: 'rc522-write.svg',
    inputs: 1,
    outputs: ['result'],
    fields: {
      ...card,
      mode: choice([...CLASSIC_MODES, 'issue', 'unissue']),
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
