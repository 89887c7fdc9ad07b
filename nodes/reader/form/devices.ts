import { messageOf } from '../../../src/core/errors';
import { callAdmin, element, type Form, option, type Values } from '../../editor';

type Devices = Record<string, string[] | undefined>;

const DEFAULT_DEVICES: Record<string, string | undefined> = { spi: '/dev/spidev0.0', i2c: '/dev/i2c-1' };

/** The device that the reader will open. The simulator has none. */
export function deviceOf({ bus, device }: Values): string | undefined {
  return bus === 'simulator' ? undefined : device.trim() || DEFAULT_DEVICES[bus];
}

function listDevices(form: Form, bus: string, devices: string[]): void {
  const choose = (device: string): JQuery =>
    element('button', 'red-ui-button red-ui-button-small', device)
      .attr('type', 'button')
      .on('click', () => form.input('device').val(device).trigger('change'));
  const found = devices.length
    ? element('span', '', form.t('devices.found'), ...devices.map(choose))
    : element('span', '', form.t('devices.none', { bus: bus.toUpperCase() }));
  form.root.find('#rc522-found').empty().append(found);
  form.root
    .find('#rc522-devices')
    .empty()
    .append(devices.map((device) => option(device, '')));
}

/** Lists the chosen bus's devices under the device field, and drops a device that belongs to the other bus. */
export function offerDevices(form: Form): void {
  const input = form.input('device');
  let found: Devices = {};
  let shownBus = form.values().bus;

  function show(): void {
    input.attr('placeholder', DEFAULT_DEVICES[shownBus] ?? '');
    const devices = found[shownBus];
    if (devices) listDevices(form, shownBus, devices);
  }

  form.watch(({ bus, device }) => {
    if (bus === shownBus) return;
    shownBus = bus;
    show();
    if (device.includes('spidev') ? bus === 'i2c' : device.includes('i2c') && bus === 'spi')
      input.val('').trigger('change');
  });
  show();
  callAdmin<Devices>('GET', 'devices').then(
    (devices) => {
      found = devices;
      show();
    },
    (error) => form.root.find('#rc522-found').text(form.t('devices.failed', { cause: messageOf(error) })),
  );
}
