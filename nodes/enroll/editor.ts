import { DATE_ORDERS } from '../../src/access/model/calendar';
import { choice, door, DOOR_COLOR, flowNode, integer, summary, text, toggle, when } from '../editor';

const TAP_ACTIONS = ['arm', 'tap'];
const HUB_ACTIONS = ['snapshot', 'replace', 'log-send', 'log-receive'];

const outputsOf = (action: string): string[] => (action === 'tap' ? ['used', 'others'] : ['result']);

RED.nodes.registerType(
  'rc522-enroll',
  flowNode({
    icon: 'rc522-enroll.svg',
    color: DOOR_COLOR,
    inputs: 1,
    outputs: ({ action }) => outputsOf(action),
    fields: {
      list: door.list,
      action: choice(['add', 'remove', 'import', 'export', 'list', 'log', ...TAP_ACTIONS, ...HUB_ACTIONS]),
      uidFormat: when('action', ['add', 'remove', 'import'], door.uidFormat),
      dateOrder: when('action', ['add', 'import'], choice(['', ...DATE_ORDERS])),
      encoding: when('action', ['import'], text()),
      groups: when('action', TAP_ACTIONS, text()),
      armSeconds: when('action', TAP_ACTIONS, integer(1, 3600)),
      format: when('action', ['log'], choice(['objects', 'csv'])),
      auto: when('action', ['snapshot', 'log-send'], toggle()),
    },
    defaults: { outputs: { value: 1 } },
    label: ({ action }, t) => summary(action, t),
    open(form, node) {
      const before = form.values().action;
      return () => {
        const { action } = form.values();
        if (action !== before) node.outputs = outputsOf(action).length;
      };
    },
  }),
);
