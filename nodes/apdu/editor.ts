import { card, flowNode } from '../editor';

RED.nodes.registerType(
  'rc522-apdu',
  flowNode({
    icon: 'rc522-apdu.svg',
    inputs: 1,
    outputs: ['result'],
    fields: { reader: card.reader, timeoutMs: card.timeoutMs },
    label: (_values, t) => t('summary'),
  }),
);
