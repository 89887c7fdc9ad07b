import type { Strength } from '../../src/core/card';
import { choice, door, DOOR_COLOR, flowNode, integer, text } from '../editor';

RED.nodes.registerType(
  'rc522-access',
  flowNode({
    icon: 'rc522-access.svg',
    color: DOOR_COLOR,
    inputs: 1,
    outputs: ['granted', 'denied'],
    fields: {
      ...door,
      door: text(),
      strength: choice(['none', 'weak', 'strong'] satisfies Strength[]),
      lockoutAfter: integer(0, 1000),
      lockoutSeconds: { ...integer(1, 86400), applies: ({ lockoutAfter }) => Number(lockoutAfter) !== 0 },
    },
    label: (values, t) => (values.door ? t('summary.door', { door: values.door }) : t('summary.any')),
  }),
);
