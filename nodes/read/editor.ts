import { card, choice, flowNode, summaryAtBlock, toggle, when } from '../editor';

const MODES = ['blocks', 'text', 'ndef', 'value', 'dump', 'info'];
const FILE_FORMATS = ['proxmark-json', 'proxmark-bin', 'eml', 'flipper', 'mct'];
const BLOCK_MODES = ['blocks', 'text', 'value'];

RED.nodes.registerType(
  'rc522-read',
  flowNode({
    icon: 'rc522-read.svg',
    inputs: 1,
    outputs: ['result'],
    fields: {
      ...card,
      mode: choice(MODES),
      block: when('mode', BLOCK_MODES, card.block),
      count: when('mode', ['blocks', 'text'], card.count),
      format: when('mode', ['blocks', 'dump'], {
        ...choice(['', 'hex', ...FILE_FORMATS]),
        offers: (format, { mode }) => mode !== 'blocks' || !FILE_FORMATS.includes(format),
      }),
      includeKeys: when('mode', ['dump'], toggle()),
    },
    label: (values, t) => summaryAtBlock(values, BLOCK_MODES, t),
  }),
);
