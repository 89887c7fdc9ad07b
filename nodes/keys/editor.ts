import { configNode, type EditorNode, translator } from '../editor';
import { type Credentials, entriesOf, RingEditor, secretOf } from './form/ring';
import { fits, STORED } from './form/secret';
import { CREDENTIALS } from './key-ring';
import './form/keys.css';

/** The editor fetches what is stored only when the form opens; until then it cannot tell that a secret is missing. */
function validateRing(this: EditorNode, keys: unknown, _options: unknown): true | string {
  const credentials = this.credentials as Credentials | undefined;
  const valid = entriesOf(keys).every(({ kind, slot }) => {
    const secret = secretOf(credentials, slot);
    return !credentials || secret === STORED || fits(secret, kind);
  });
  return valid || translator(this)('problem.ring');
}

RED.nodes.registerType(
  'rc522-keys',
  configNode({
    fields: {},
    defaults: { keys: { value: [], validate: validateRing } },
    credentials: CREDENTIALS,
    label(_values, t, node) {
      const names = entriesOf(node.keys).map(({ name }) => name);
      return names.filter(Boolean).join(', ') || t('summary');
    },
    open(form, node) {
      const ring = new RingEditor(form, node);
      return () => ring.save();
    },
  }),
);
