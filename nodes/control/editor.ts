import { card, choice, flowNode, summary } from '../editor';

const COMMANDS = ['pause', 'resume', 'antenna', 'gain', 'reset', 'self-test', 'statistics', 'tap', 'place', 'remove'];

RED.nodes.registerType(
  'rc522-control',
  flowNode({
    icon: 'rc522-control.svg',
    inputs: 1,
    outputs: ['result'],
    fields: { reader: card.reader, command: choice(['', ...COMMANDS]) },
    label: ({ command }, t) => summary(command, t),
  }),
);
