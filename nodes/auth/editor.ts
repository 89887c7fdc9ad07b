import { card, flowNode } from '../editor';

const { reader, keys, block, keyType, timeoutMs } = card;

RED.nodes.registerType(
  'rc522-auth',
  flowNode({
    icon: 'rc522-auth.svg',
    inputs: 1,
    outputs: ['proved', 'refused'],
    fields: { reader, keys, block, keyType, timeoutMs },
    label(values, t) {
      const ring = (RED.nodes.node(values.keys) as { name?: string } | null)?.name;
      return ring ? t('summary.ring', { ring }) : t('summary.plain');
    },
  }),
);
