const assert = require('node:assert/strict');
const { toHex } = require('../../dist/src/core/bytes');
const { bytes } = require('../support/hex');
const { crcA } = require('./crc');
const { Simulator, VirtualClock, createCard } = require('../../dist/src/simulator');

const Reg = {
  Command: 0x01,
  ComIrq: 0x04,
  DivIrq: 0x05,
  Error: 0x06,
  Status1: 0x07,
  Status2: 0x08,
  Fifo: 0x09,
  FifoLevel: 0x0a,
  Control: 0x0c,
  BitFraming: 0x0d,
  Coll: 0x0e,
  Mode: 0x11,
  TxMode: 0x12,
  RxMode: 0x13,
  TxControl: 0x14,
  TxAsk: 0x15,
  MfTx: 0x1c,
  RfCfg: 0x26,
  TMode: 0x2a,
  TPrescaler: 0x2b,
  TReloadHigh: 0x2c,
  TReloadLow: 0x2d,
  AutoTest: 0x36,
  Version: 0x37,
};

const FACTORY_KEY = 'FFFFFFFFFFFF';

const byte = (value) => toHex([value]);

/** A simulator on virtual time, worked by hand through its registers, with none of the driver. Bytes are hex. */
class Bench {
  constructor(options) {
    this.clock = new VirtualClock();
    this.sim = new Simulator({ clock: this.clock, seed: 1, ...options });
  }

  /** A bench that is set up, with these cards in its field. */
  static async with(cards = [], options = {}) {
    const bench = new Bench(options);
    for (const card of cards) bench.sim.place(card);
    await bench.setUp();
    return bench;
  }

  /** A bench with one selected card, as `.card`. */
  static async selected(cardOptions, prepare = () => {}) {
    const card = createCard(cardOptions);
    prepare(card);
    const bench = Object.assign(await Bench.with([card]), { card });
    await bench.select();
    return bench;
  }

  async write(register, value) {
    await this.sim.bus.run([{ write: register, data: bytes(value) }]);
  }

  async read(register) {
    return (await this.sim.bus.run([{ read: [register] }]))[0][0];
  }

  async pause(pauseUs) {
    await this.sim.bus.run([{ read: [] }, { pauseUs }]);
  }

  async fifo() {
    const [data] = await this.sim.bus.run([{ read: Array(await this.read(Reg.FifoLevel)).fill(Reg.Fifo) }]);
    return toHex(data);
  }

  /** A timer of 10 ms, 100 % ASK, and the field on for 5.1 ms. */
  async setUp() {
    await this.write(Reg.TMode, 0x80);
    await this.write(Reg.TPrescaler, 169);
    await this.write(Reg.TReloadHigh, 0x01);
    await this.write(Reg.TReloadLow, 0x8f);
    await this.write(Reg.TxAsk, 0x40);
    await this.write(Reg.TxControl, 0x83);
    await this.pause(5100);
  }

  async start(command, data, framing = 0) {
    await this.sim.bus.run([
      { write: Reg.Command, data: [0x00] },
      { write: Reg.Control, data: [0x80] },
      { write: Reg.ComIrq, data: [0x7f] },
      { write: Reg.FifoLevel, data: [0x80] },
      { write: Reg.Fifo, data: bytes(data) },
      { write: Reg.Command, data: [command] },
      { write: Reg.BitFraming, data: [0x80 | framing] },
    ]);
  }

  /** One Transceive, and all that it leaves in the registers. `data` is undefined without an answer. */
  async exchange(data, framing) {
    await this.start(0x0c, data, framing);
    const status = [Reg.ComIrq, Reg.Error, Reg.Control, Reg.Coll];
    const [, [irq, error, control, coll]] = await this.sim.bus.run([
      { read: [] },
      { pauseUs: 20000 },
      { read: status },
    ]);
    return { irq, error, coll, lastBits: control & 7, data: irq & 0x20 ? await this.fifo() : undefined };
  }

  async raw(data, framing) {
    return (await this.exchange(data, framing)).data;
  }

  reqa = () => this.raw('26', 7);
  wupa = () => this.raw('52', 7);

  /** Adds and checks CRCs. Gives the data, 'ACK', 'NAK' and its code, or undefined. */
  async send(hex) {
    const { data, lastBits, error } = await this.exchange(hex + crcA(hex));
    if (data === undefined) return undefined;
    assert.equal(error, 0);
    if (lastBits === 4) return data === '0A' ? 'ACK' : `NAK${data[1]}`;
    assert.equal(data.slice(-4), crcA(data.slice(0, -4)));
    return data.slice(0, -4);
  }

  /** Selects the only card, whatever state it is in. Gives its UID and SAK. */
  async select() {
    await this.write(Reg.Status2, 0);
    assert.ok((await this.wupa()) ?? (await this.wupa()), 'no ATQA');
    this.uid = '';
    for (const code of ['93', '95', '97']) {
      const level = await this.raw(`${code}20`);
      const sak = await this.send(`${code}70${level}`);
      assert.ok(sak, 'no SAK');
      const more = parseInt(sak, 16) & 4;
      this.uid += level.slice(more ? 2 : 0, 8);
      if (!more) return { uid: this.uid, sak };
    }
    assert.fail('a fourth cascade level');
  }

  async powerCycle() {
    await this.write(Reg.TxControl, 0x80);
    await this.setUp();
    return this.select();
  }

  /** MFAuthent. True if the command ended and Crypto1 is on. */
  async login(block, keyType = 'A', key = FACTORY_KEY, uid = this.uid.slice(-8)) {
    await this.start(0x0e, (keyType === 'A' ? '60' : '61') + byte(block) + key + uid);
    await this.pause(15000);
    return ((await this.read(Reg.ComIrq)) & 0x10) !== 0 && ((await this.read(Reg.Status2)) & 0x08) !== 0;
  }

  /** A command of two frames. Gives the answer to the last that was sent. */
  async sendBoth(first, second) {
    const reply = await this.send(first);
    return reply === 'ACK' ? this.send(second) : reply;
  }
}

module.exports = { Bench, FACTORY_KEY, Reg, byte };
