import { card, choice, flowNode, summary } from '../editor';
import { COMMAND_NAMES } from './commands';

RED.nodes.registerType(
  'rc522-control',
  flowNode({
    icon: 'rc522-control.svg',
    inputs: 1,
    outputs: ['result'],
    fields: { reader: card.reader, command: choice(['', ...COMMAND_NAMES]) },
    label: ({ command }, t) => summary(command, t),
  }),
);
