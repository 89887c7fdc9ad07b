const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parsePinName, sysfsNumberOf } = require('../../dist/src/bus/pin-name');
const fc = require('../support/property');

/** Each controller is [label, base, lines, character device]. */
const BOARDS = {
  'Pi 3, kernel 5.10': [
    ['pinctrl-bcm2835', 0, 54, 0],
    ['raspberrypi-exp-gpio', 504, 8, 1],
  ],
  'Pi 4, kernel 6.1': [
    ['pinctrl-bcm2711', 0, 58, 0],
    ['raspberrypi-exp-gpio', 504, 8, 1],
  ],
  'Pi 4, kernel 6.6': [
    ['pinctrl-bcm2711', 512, 58, 0],
    ['raspberrypi-exp-gpio', 570, 8, 1],
  ],
  'Pi 5, kernel 6.1': [
    ['pinctrl-rp1', 399, 54, 4],
    ['gpio-brcmstb@107d508500', 480, 32, 0],
  ],
  'Pi 5, kernel 6.6': [
    ['gpio-brcmstb@107d508500', 512, 32, 10],
    ['pinctrl-rp1', 571, 54, 0],
  ],
  Luckfox: [
    ['gpio0', 0, 32, 0],
    ['gpio1', 32, 32, 1],
    ['gpio3', 96, 32, 2],
  ],
  'Rockchip, new numbers': [
    ['gpio0', 512, 32, 0],
    ['gpio1', 544, 32, 1],
  ],
  'no sysfs GPIO': [],
};

describe('pin names', () => {
  let folder;
  before(() => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'rc522-sysfs-'));
    for (const [board, controllers] of Object.entries(BOARDS)) {
      for (const [label, base, ngpio, device] of controllers) {
        const controller = path.join(folder, board, `gpiochip${base}`);
        fs.mkdirSync(path.join(controller, 'device', `gpiochip${device}`), { recursive: true });
        for (const [file, value] of Object.entries({ label, base, ngpio }))
          fs.writeFileSync(path.join(controller, file), `${value}\n`);
      }
    }
  });
  after(() => fs.rmSync(folder, { recursive: true }));

  const resolve = (board, name) => sysfsNumberOf(parsePinName(name), path.join(folder, board));

  const cases = [
    ['Pi 3, kernel 5.10', '25', 25],
    ['Pi 4, kernel 6.1', 'GPIO25', 25],
    ['Pi 4, kernel 6.6', ' gpio 25 ', 537],
    ['Pi 4, kernel 6.6', '537', 537],
    ['Pi 5, kernel 6.1', 'BCM25', 424],
    ['Pi 5, kernel 6.1', 'gpiochip4:25', 424],
    ['Pi 5, kernel 6.6', '25', 596],
    ['Luckfox', 'GPIO1_C7_d', 55],
    ['Luckfox', 'gpiochip1:23', 55],
    ['Luckfox', 'gpiochip2:1', 97],
    ['Luckfox', '55', 55],
    ['Rockchip, new numbers', 'gpio1_c7', 567],
  ];
  for (const [board, name, number] of cases) {
    it(`"${name}" on a ${board} is sysfs ${number}`, async () => assert.equal(await resolve(board, name), number));
  }

  it('says why a pin cannot be found, rather than drive another', async () => {
    await assert.rejects(resolve('no sysfs GPIO', '25'), /no GPIO/);
    await assert.rejects(resolve('Pi 4, kernel 6.1', 'GPIO1_C7_d'), /Raspberry Pi/);
    await assert.rejects(resolve('Luckfox', 'gpiochip1:32'), /only 32 lines/);
    await assert.rejects(resolve('Luckfox', 'gpiochip7:1'), /no gpiochip7/);
    await assert.rejects(resolve('Rockchip, new numbers', '55'), /no GPIO number 55/);
  });

  it('gives a pin or BAD_INPUT for any text', () => {
    const text = fc
      .array(fc.constantFrom('gpio', 'chip', '1', '25', '_', 'C7', '_d', ':', ' ', '-', '/', 'x'))
      .map((parts) => parts.join(''));
    fc.assert(
      fc.property(text, (name) => {
        try {
          assert.ok(Number.isInteger(parsePinName(name).line));
        } catch (error) {
          assert.equal(error.code, 'BAD_INPUT');
        }
      }),
      { numRuns: 1000 },
    );
  });
});
