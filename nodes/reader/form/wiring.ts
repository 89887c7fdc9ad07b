import { element, type Translate, type Values } from '../../editor';
import { deviceOf } from './devices';
import { colorClass, drawWiring } from './drawing';
import { type Wire, wiresFor } from './pinout';

/** The wires as text: a column for each, so that the table is short enough to be seen with the drawing. */
function wiringTable(wires: Wire[], onPi: boolean, t: Translate): JQuery {
  const row = (heading: string, cell: (wire: Wire) => JQuery): JQuery =>
    element('tr', '', element('th', '', heading).attr('scope', 'row'), ...wires.map(cell));
  const piEnd = ({ signal, pin, gpio }: Wire): JQuery =>
    element('td', '', element('strong', '', t('wiring.pin', { pin })), gpio ? `${signal}, GPIO${gpio}` : signal);
  return element(
    'table',
    '',
    row(t('wiring.module'), (wire) => element('th', colorClass(wire), wire.from).attr('scope', 'col')),
    onPi ? row(t('wiring.pi'), piEnd) : row(t('wiring.board'), ({ signal }) => element('td', '', signal)),
  );
}

/** Shows how to wire the reader that the form describes. Only a Raspberry Pi's header is drawn. */
export function showWiring(container: JQuery, values: Values, t: Translate): void {
  container.empty();
  const device = deviceOf(values);
  if (device === undefined) return;
  const wires = wiresFor(values.bus, device, values.resetPin);
  const onPi = wires.every(({ pin }) => pin !== undefined);
  const reset = wires.find(({ from }) => from === 'RST');
  const clash = onPi && wires.some((wire) => wire !== reset && wire.pin === reset?.pin);
  const warning = (key: string): JQuery => element('div', 'rc522-warning', t(key, { pin: reset?.signal }));

  container.append(element('div', 'rc522-heading', t('heading.wiring')));
  if (clash) {
    container.append(warning('wiring.clash'));
    return;
  }
  if (values.bus === 'i2c') container.append(warning('wiring.i2c'));
  container.append(onPi ? drawWiring(wires, t) : element('p', 'rc522-tip', t('wiring.otherBoard')));
  container.append(wiringTable(wires, onPi, t), warning('wiring.voltage'));
}
