const assert = require('node:assert/strict');
const { createCard } = require('../../dist/src/simulator');
const { describeOnBoard, startBoard } = require('../support/native');

/** Runs on the board. Each message is `[chipSelect, ...transfers]`; gives the bytes received, or the error's code. */
async function spiMessages(messages, options = { maxSpeedHz: 4e6 }) {
  const { promisify } = require('node:util');
  const results = [];
  for (const [chipSelect, ...transfers] of messages) {
    const message = transfers.map(({ hex, ...rest }) => {
      const byteLength = hex.length / 2;
      return { byteLength, sendBuffer: Buffer.from(hex, 'hex'), receiveBuffer: Buffer.alloc(byteLength), ...rest };
    });
    try {
      const device = require('spi-device').openSync(0, chipSelect, options);
      await promisify(device.transfer).call(device, message);
      device.closeSync();
      results.push(message.map(({ receiveBuffer }) => receiveBuffer.toString('hex')).join(' '));
    } catch (error) {
      results.push(error.code);
    }
  }
  return results;
}

const VERSION = { hex: 'ee00' };
const released = (hex, microSecondDelay) => ({ hex, chipSelectChange: true, microSecondDelay });

describeOnBoard('the stand-in for spidev, i2c-dev and sysfs GPIO', () => {
  let board;
  afterEach(() => board.close());

  it('serves each SPI device from its own simulator, and no other device', async () => {
    board = await startBoard({
      chips: [{}, { device: '/dev/spidev0.1', version: 0x88 }, { device: '/dev/spidev0.2', denied: true }],
    });
    const results = await board.run(
      spiMessages,
      [0, 1, 2, 3].map((chipSelect) => [chipSelect, VERSION]),
    );
    assert.deepEqual(results, ['0092', '0088', 'EACCES', 'ENOENT']);
  });

  it('follows chip select', async () => {
    board = await startBoard({ chips: [{}, { device: '/dev/spidev0.1' }] });
    const results = await board.run(spiMessages, [
      [0, released('120102'), { hex: '9400' }],
      // Without cs_change the second transfer is more data for the FIFO.
      [0, { hex: '1203' }, { hex: '9400' }],
      [0, { hex: '9400' }],
      // On the last transfer, cs_change keeps the write going into the next message.
      [0, released('1204')],
      [0, { hex: '9400' }],
      // A message for another device ends it.
      [0, released('1205')],
      [1, VERSION],
      [0, { hex: '9492929200' }],
    ]);
    assert.deepEqual(results, ['000000 0002', '0000 0000', '0005', '0000', '0000', '0000', '0092', '0009010203']);
  });

  it('refuses more than 32 transfers, counting each in steps of 128 bytes', async () => {
    board = await startBoard();
    const many = (count, hex) => [0, ...Array(count).fill({ hex })];
    const messages = [many(32, 'ee'), many(33, 'ee'), many(16, 'ee'.repeat(129)), many(17, 'ee'.repeat(129))];
    const results = await board.run(spiMessages, messages);
    assert.deepEqual(
      results.map((result) => result === 'EMSGSIZE'),
      [false, true, false, true],
    );
  });

  it('reads wrongly in another mode or above 10 MHz, and echoes on a loopback', async () => {
    board = await startBoard({ chips: [{}, { device: '/dev/spidev0.1', loopback: true }] });
    assert.deepEqual(
      await board.run(
        spiMessages,
        [
          [0, VERSION],
          [1, VERSION],
        ],
        {},
      ),
      ['0049', 'ee00'],
    );
    assert.deepEqual(await board.run(spiMessages, [[0, VERSION]], { maxSpeedHz: 1e6, mode: 1 }), ['0000']);
  });

  it("gives a card the time of a transfer's delay, and no more", async () => {
    board = await startBoard({ realTime: true });
    board.simulators[0].place(createCard({ type: 'classic-1k' }));
    const reqa = [released('2a40'), released('2883', 5100), released('1226'), released('020c')];
    const [result] = await board.run(spiMessages, [
      [0, ...reqa, released('1a87', 100), released('9400', 400), { hex: '94929200' }],
    ]);
    assert.deepEqual(result.split(' ').slice(-2), ['0000', '00020400']);
    // One call, 16 bytes at 4 MHz, the delays, and six changes of chip select.
    assert.equal(board.stats[0].busyUs, 15 + 16 * 2 + 5600 + 6 * 10);
  });

  it('passes on faults of the bus', async () => {
    board = await startBoard({ chips: [{}, { device: '/dev/spidev0.1' }] });
    board.simulators[0].setFault('io-error', true);
    board.simulators[1].setFault('miso-high', true);
    assert.deepEqual(
      await board.run(spiMessages, [
        [0, VERSION],
        [1, VERSION],
      ]),
      ['EIO', 'ffff'],
    );
  });

  it('runs one message at a time on a bus', async () => {
    board = await startBoard({ chips: [{}, { device: '/dev/spidev0.1' }] });
    const elapsedMs = await board.run(async () => {
      const devices = [0, 1].map((chipSelect) => require('spi-device').openSync(0, chipSelect));
      const message = [{ byteLength: 1, sendBuffer: Buffer.alloc(1), microSecondDelay: 40000 }];
      const startMs = performance.now();
      await Promise.all(devices.map((device) => new Promise((resolve) => device.transfer(message, resolve))));
      return performance.now() - startMs;
    });
    // Only a lower bound, which no load on the machine can break.
    assert.ok(elapsedMs >= 80, `${elapsedMs} ms`);
  });

  it('serves I2C by address, and does not acknowledge a wrong one or an unplugged chip', async () => {
    const device = '/dev/i2c-1';
    board = await startBoard({
      chips: [{ device }, { device, address: 0x2b, version: 0x91 }, { device, address: 0x2c }],
    });
    board.simulators[2].setFault('miso-low', true);
    const result = await board.run(async () => {
      const bus = await require('i2c-bus').openPromisified(1);
      await bus.i2cWrite(0x28, 4, Buffer.of(0x09, 1, 2, 3));
      await bus.writeI2cBlock(0x28, 0x09, 2, Buffer.of(4, 5));
      await bus.i2cWrite(0x28, 1, Buffer.of(0x09));
      const plain = await bus.i2cRead(0x28, 3, Buffer.alloc(3));
      const block = await bus.readI2cBlock(0x28, 0x09, 2, Buffer.alloc(2));
      const versionAt = (address) => bus.readByte(address, 0x37).catch(({ errno }) => `errno ${Math.abs(errno)}`);
      const versions = [await versionAt(0x28), await versionAt(0x2b), await versionAt(0x29), await versionAt(0x2c)];
      const otherBus = await (await require('i2c-bus').openPromisified(2)).readByte(0x28, 0).catch(({ code }) => code);
      return { fifo: [...plain.buffer, ...block.buffer], versions, otherBus };
    });
    assert.deepEqual(result, {
      fifo: [1, 2, 3, 4, 5],
      versions: [0x92, 0x91, 'errno 121', 'errno 121'],
      otherBus: 'ENOENT',
    });
  });

  it('lets onoff drive the reset pin, on the controllers that the test names', async () => {
    const gpio = [
      { label: 'gpio-brcmstb@107d508500', base: 512, ngpio: 32 },
      { label: 'pinctrl-rp1', base: 571, ngpio: 54 },
    ];
    board = await startBoard({ gpio, chips: [{ resetPin: 596 }] });
    board.simulators[0].setFault('latch-up', true);
    const result = await board.run(async () => {
      const assert = require('node:assert');
      const fs = require('node:fs');
      const { Gpio } = require('onoff');
      assert.throws(() => new Gpio(25, 'out'), { code: 'EINVAL' });
      const device = require('spi-device').openSync(0, 0, { maxSpeedHz: 1e6 });
      const versionAfter = async (level) => {
        await pin.write(level);
        await require('node:timers/promises').setTimeout(5);
        const receiveBuffer = Buffer.alloc(2);
        device.transferSync([{ byteLength: 2, sendBuffer: Buffer.of(0xee, 0), receiveBuffer }]);
        return receiveBuffer[1];
      };
      const pin = new Gpio(596, 'high');
      return {
        versions: [await versionAfter(0), await versionAfter(1)],
        level: pin.readSync(),
        names: fs.readdirSync('/sys/class/gpio'),
        label: fs.readFileSync('/sys/class/gpio/gpiochip571/label', 'utf8'),
        isFolder: fs.statSync('/sys/class/gpio/gpio596').isDirectory(),
        unexported: pin.unexport(),
      };
    });
    const names = ['export', 'gpio596', 'gpiochip512', 'gpiochip571', 'unexport'];
    assert.deepEqual(result, { versions: [0, 0x92], level: 1, names, label: 'pinctrl-rp1\n', isFolder: true });
    assert.deepEqual(
      board.gpio.log.map(({ level }) => level),
      [1, 0, 1],
    );
    assert.deepEqual(board.gpio.exported, []);
    assert.deepEqual(board.simulators[0].faults, {});
  });

  it('can have no sysfs GPIO at all', async () => {
    board = await startBoard({ gpio: [] });
    assert.equal(await board.run(() => require('onoff').Gpio.accessible), false);
  });
});
