const { execFileSync, spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const { text } = require('node:stream/consumers');
const { SYSFS, Sysfs } = require('./native-gpio');
const { I2cFile } = require('./native-i2c');
const { SpiDevice } = require('./native-spi');
const { WiredChip, refuse } = require('./native-wiring');

const PROJECT = path.resolve(__dirname, '../..');
const SOURCE = path.join(PROJECT, 'test/native/preload.c');
const LIBRARY = path.join(PROJECT, 'test/build/preload.so');

/** As in preload.c */
const OPERATIONS = ['open', 'read', 'write', 'ioctl'];
const REQUEST_BYTES = 24;
const REPLY_BYTES = 16;

const ERRNO = { ...os.constants.errno, EREMOTEIO: 121 };

/** A Raspberry Pi 4 from kernel 6.6: GPIO25 is 537. */
const PI_4 = [{ label: 'pinctrl-bcm2711', base: 512, ngpio: 58 }];

function compile() {
  if (fs.statSync(LIBRARY, { throwIfNoEntry: false })?.mtimeMs > fs.statSync(SOURCE).mtimeMs) return;
  fs.mkdirSync(path.dirname(LIBRARY), { recursive: true });
  const unfinished = `${LIBRARY}.${process.pid}`;
  execFileSync('cc', [
    '-shared',
    '-fPIC',
    '-O2',
    '-Wall',
    '-U_FORTIFY_SOURCE',
    '-o',
    unfinished,
    SOURCE,
    '-ldl',
    '-lpthread',
  ]);
  fs.renameSync(unfinished, LIBRARY);
}

/** A Linux board with simulated readers. It lives in this process, and child processes reach it through real addons. */
class Board {
  #root = fs.mkdtempSync(path.join(os.tmpdir(), 'board-'));
  #server = net.createServer((socket) => this.#serve(socket));
  /** The path that each connection has open. */
  #sockets = new Map();
  #children = new Set();
  /** What opening each device gives. */
  #devices = new Map();

  constructor({ chips = [{}], gpio = PI_4, realTime = false, csChangeUs = 10 }) {
    const wired = chips.map((options) => new WiredChip({ device: '/dev/spidev0.0', ...options }, realTime));
    this.simulators = wired.map((chip) => chip.simulator);
    this.stats = wired.map((chip) => chip.stats);
    this.gpio = new Sysfs(this.#root, gpio, (pin, high) => {
      for (const chip of wired) if (chip.options.resetPin === pin) chip.simulator.resetLine.set(high);
    });
    this.env = { ...process.env, LD_PRELOAD: LIBRARY, BOARD_ROOT: this.#root, UV_USE_IO_URING: '0' };
    this.#addDevices(wired, csChangeUs);
  }

  /** The devices and sysfs files that children hold open. */
  get openFiles() {
    return [...this.#sockets.values()].filter(Boolean);
  }

  async listen() {
    await once(this.#server.listen(path.join(this.#root, 'socket')), 'listening');
    return this;
  }

  /** Starts Node on the board. Never wait for it synchronously: this process has to answer it. */
  spawn(args, options = {}) {
    const child = spawn(process.execPath, args, { cwd: PROJECT, ...options, env: { ...this.env, ...options.env } });
    this.#children.add(child);
    return child.once('exit', () => this.#children.delete(child));
  }

  /** Runs Node on the board to its end. Gives `{ status, stdout, stderr }`. */
  async exec(args, options) {
    const child = this.spawn(args, options);
    const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
    return { status, stdout, stderr };
  }

  /** Calls a function on the board, with JSON in and out. It has no closure, and requires from the project's root. */
  async run(body, ...args) {
    const call = `Promise.resolve((${body})(...${JSON.stringify(args)}))`;
    const script = `${call}.then((result) => console.log('\\n' + JSON.stringify({ result })))`;
    const { status, stdout, stderr } = await this.exec(['-e', script]);
    if (status !== 0) throw new Error(`The script on the board failed: ${stderr}`);
    return JSON.parse(stdout.trimEnd().split('\n').at(-1)).result;
  }

  async close() {
    await Promise.all([...this.#children].map((child) => child.kill('SIGKILL') && once(child, 'exit')));
    for (const socket of this.#sockets.keys()) socket.destroy();
    await once(this.#server.close(), 'close');
    fs.rmSync(this.#root, { recursive: true });
  }

  #addDevices(wired, csChangeUs) {
    const buses = {};
    fs.mkdirSync(path.join(this.#root, 'dev'));
    for (const chip of wired) {
      const { device, denied } = chip.options;
      const bus = (buses[device.split('.')[0]] ??= { freeAtUs: 0 });
      const neighbours = wired.filter(({ options }) => options.device === device);
      const spi = device.startsWith('/dev/spidev') ? new SpiDevice(bus, chip, csChangeUs) : undefined;
      this.#devices.set(device, () => (denied ? refuse('EACCES') : (spi ?? new I2cFile(bus, neighbours))));
      fs.writeFileSync(path.join(this.#root, device), '');
    }
  }

  #open(name) {
    return name.startsWith(SYSFS) ? this.gpio.open(name) : (this.#devices.get(name) ?? refuse('ENOENT'))();
  }

  /** A connection is one open file, and has one call under way at a time. */
  #serve(socket) {
    let file;
    const operations = {
      open: (_, payload) => {
        file = this.#open(payload.toString());
        this.#sockets.set(socket, payload.toString());
        return {};
      },
      read: (length, _, call) => file.read?.(length, call) ?? refuse('EINVAL'),
      write: (_, payload, call) => file.write?.(payload, call) ?? refuse('EINVAL'),
      ioctl: (request, payload, call) => file.ioctl?.(request, payload, call) ?? refuse('ENOTTY'),
    };
    let pending = Buffer.alloc(0);
    this.#sockets.set(socket, undefined);
    socket.on('close', () => this.#sockets.delete(socket));
    socket.on('error', () => socket.destroy());
    socket.on('data', (chunk) => {
      pending = pending.length > 0 ? Buffer.concat([pending, chunk]) : chunk;
      if (pending.length < REQUEST_BYTES || pending.length < REQUEST_BYTES + pending.readUInt32LE(0)) return;
      socket.write(answer(pending, operations));
      pending = Buffer.alloc(0);
    });
  }
}

function answer(request, operations) {
  const startUs = Number(request.readBigUInt64LE(16)) / 1000;
  const call = { startUs, endUs: startUs, lateUs: request.readUInt32LE(12) / 1000 };
  let outcome;
  try {
    const operation = operations[OPERATIONS[request.readUInt32LE(4)]];
    outcome = operation(request.readUInt32LE(8), request.subarray(REQUEST_BYTES), call);
  } catch (error) {
    if (!ERRNO[error.code]) throw error;
    outcome = { result: -ERRNO[error.code] };
  }
  const { result = 0, data = [] } = outcome;
  const reply = Buffer.allocUnsafe(REPLY_BYTES + data.length);
  reply.writeUInt32LE(data.length, 0);
  reply.writeInt32LE(result, 4);
  reply.writeBigUInt64LE(BigInt(Math.ceil(call.endUs * 1000)), 8);
  reply.set(data, REPLY_BYTES);
  return reply;
}

/**
 * Starts a board. A call on it sleeps as long as it would on a real one, or until this process has answered.
 *
 * - `chips`: for each of `board.simulators`, the Simulator's options and its wiring: `device` (/dev/spidev0.0),
 *   `address` (0x28) and `speedHz` (100 kHz) on I2C, `resetPin` as a sysfs number, `maxSpeedHz` for long SPI wires,
 *   `loopback` for MOSI wired to MISO, `denied` for a device without permission.
 * - `gpio`: the controllers, each `{ label, base, ngpio }`. The first is /dev/gpiochip0.
 * - `realTime`, for benchmarks: a chip's time stands still while a call overruns. So elapsed time less the growth of
 *   `board.stats[n].lateUs` is what a board would take, with none of the simulator's own time in it.
 * - `csChangeUs`: how long chip select is released between transfers. Linux's default is 10.
 */
async function startBoard(options = {}) {
  compile();
  return new Board(options).listen();
}

function missingPart() {
  if (process.platform !== 'linux') return 'Linux';
  if (spawnSync('cc', ['--version']).status !== 0) return 'a C compiler';
  const loads = (name) => spawnSync(process.execPath, ['-e', `require('${name}')`], { cwd: PROJECT }).status === 0;
  return ['spi-device', 'i2c-bus', 'onoff'].find((name) => !loads(name));
}

/** Like `describe`, for tests that need a board. Without its parts they are skipped, or fail in CI. */
function describeOnBoard(title, body) {
  const missing = missingPart();
  if (!missing) return describe(title, body);
  return describe(title, () => {
    if (!process.env.CI) return it(`skipped: needs ${missing}`);
    it(`needs ${missing}`, () =>
      Promise.reject(new Error(`These tests need ${missing}, which is missing or not built.`)));
  });
}

module.exports = { describeOnBoard, startBoard };
