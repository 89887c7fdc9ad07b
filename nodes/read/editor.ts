import { READ_MODES } from '../../src/cards/operations/modes';
import { CARD_FILE_FORMATS } from '../../src/formats/card-file';
import { card, choice, flowNode, summaryAtBlock, toggle, when } from '../editor';

const BLOCK_FORMATS = ['buffer', 'hex'];
const BLOCK_MODES = ['blocks', 'text', 'value'];

RED.nodes.registerType(
  'rc522-read',
  flowNode({
    icon: 'rc522-read.svg',
    inputs: 1,
    outputs: ['result'],
    fields: {
      ...card,
      mode: choice(READ_MODES),
      block: when('mode', BLOCK_MODES, card.block),
      count: when('mode', ['blocks', 'text'], card.count),
      format: when('mode', ['blocks', 'dump'], {
        ...choice([...BLOCK_FORMATS, ...CARD_FILE_FORMATS]),
        offers: (format, { mode }) => mode !== 'blocks' || BLOCK_FORMATS.includes(format),
      }),
      includeKeys: when('mode', ['dump'], toggle()),
    },
    label: (values, t) => summaryAtBlock(values, BLOCK_MODES, t),
  }),
);
