import { messageOf, Rc522Error } from '../core/errors';

export function offline(cause: string, cure: string): Rc522Error {
  return new Rc522Error('READER_OFFLINE', `${cause} ${cure}`, { cause, cure });
}

/** Loads an optional native addon. npm says nothing when one fails to build, so the error names the cure. */
export function loadAddon<T>(name: 'spi-device' | 'i2c-bus' | 'onoff'): T {
  try {
    return require(name) as T;
  } catch (error) {
    const built = name === 'onoff' ? 'epoll' : name;
    throw offline(
      `The addon ${name} is not built (${messageOf(error).split(/[.:]?\s*(?:\n|Tried)/)[0]}).`,
      // An old nan, which other packages bring, breaks the build. An addon that is there but unbuilt needs the rebuild.
      `Run "sudo apt install build-essential python3". Then in ~/.node-red run "npm install nan@latest ${name}", ` +
        `with npm 12 also "npm install-scripts approve ${built}", and last ` +
        `"npm rebuild ${built} --ignore-scripts=false". Then restart Node-RED.`,
    );
  }
}

/** Says why a device did not open. The addons' own errors leave out the path. */
export function openFailure(error: unknown, path: string, bus: 'SPI' | 'I2C'): Rc522Error {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT') {
    return offline(
      `${path} does not exist.`,
      `Switch ${bus} on (on a Raspberry Pi: sudo raspi-config, Interface Options, ${bus}) and reboot. ` +
        'In a container, pass the device in.',
    );
  }
  if (code === 'EACCES' || code === 'EPERM') {
    return offline(`This user may not open ${path}.`, `Run "sudo usermod -aG ${bus.toLowerCase()} $USER" and reboot.`);
  }
  return offline(`${path} cannot be opened (${messageOf(error)}).`, 'Check the name of the device.');
}
