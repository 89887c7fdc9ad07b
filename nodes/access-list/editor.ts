import { LIMITS } from '../../src/core/limits';
import { configNode, integer, option, text, type Translate } from '../editor';

function checkTimeZone(timeZone: string, t: Translate): string | undefined {
  try {
    new Intl.DateTimeFormat('en', { timeZone });
    return undefined;
  } catch {
    return t('problem.timeZone');
  }
}

RED.nodes.registerType(
  'rc522-access-list',
  configNode({
    fields: { directory: text(), timeZone: text(checkTimeZone), logMb: integer(...LIMITS.logMb) },
    label: ({ directory }, t) => directory || t('summary'),
    open() {
      $('#rc522-zones').append(Intl.supportedValuesOf('timeZone').map((zone) => option(zone, '')));
    },
  }),
);
