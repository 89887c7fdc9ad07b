const { refuse } = require('./native-wiring');

/** linux/spi/spidev.h */
const IOC_MAGIC = 0x6b;
const IOC_READ = 0x80000000;
const SETTINGS = { 1: 'mode', 3: 'bitsPerWord', 4: 'speedHz' };
const TRANSFER_BYTES = 32;

/** spidev's two buffers, of which each transfer takes a multiple of the DMA alignment of arm64. */
const BUFFER_BYTES = 4096;
const ALIGNMENT = 128;

/** MFRC522 8.1.2 */
const CHIP_MAX_HZ = 10e6;

/** Unpacks `struct spi_ioc_transfer`s, which are followed by the bytes of all of them. */
function parseMessage(payload, count) {
  let offset = count * TRANSFER_BYTES;
  return Array.from({ length: count }, (_, index) => {
    const fields = payload.subarray(index * TRANSFER_BYTES);
    return {
      sends: fields.readBigUInt64LE(0) !== 0n,
      receives: fields.readBigUInt64LE(8) !== 0n,
      mosi: payload.subarray(offset, (offset += fields.readUInt32LE(16))),
      speedHz: fields.readUInt32LE(20),
      delayUs: fields.readUInt16LE(24),
      bitsPerWord: fields[26],
      csChange: fields[27] !== 0,
    };
  });
}

function checkMessage(transfers) {
  for (const direction of ['sends', 'receives']) {
    const lengths = transfers.filter((transfer) => transfer[direction]).map(({ mosi }) => mosi.length);
    const used = lengths.reduce((sum, length) => sum + Math.ceil(length / ALIGNMENT) * ALIGNMENT, 0);
    if (used > BUFFER_BYTES) refuse('EMSGSIZE');
  }
  if (transfers.some(({ bitsPerWord }) => bitsPerWord !== 0 && bitsPerWord !== 8)) refuse('EINVAL');
}

/** One /dev/spidevB.C, with the SPI side of the chip behind it. */
class SpiDevice {
  /** As on a Raspberry Pi, whose default clock is far too fast for the chip. */
  settings = { mode: 0, bitsPerWord: 8, speedHz: 125e6 };
  /** What the bytes since chip select have begun. */
  #access;

  constructor(bus, chip, csChangeUs) {
    Object.assign(this, { bus, chip, csChangeUs });
  }

  ioctl(request, payload, call) {
    const number = request & 0xff;
    if (((request >> 8) & 0xff) !== IOC_MAGIC) refuse('ENOTTY');
    if (number === 0) return this.#message(parseMessage(payload, ((request >> 16) & 0x3fff) / TRANSFER_BYTES), call);
    const name = SETTINGS[number] ?? refuse('ENOTTY');
    if (request & IOC_READ) {
      payload.writeUIntLE(this.settings[name], 0, payload.length);
      return { data: payload };
    }
    const value = payload.readUIntLE(0, payload.length);
    if ((name === 'bitsPerWord' && value !== 8) || (name === 'speedHz' && value === 0)) refuse('EINVAL');
    this.settings[name] = value;
    return {};
  }

  #message(transfers, call) {
    checkMessage(transfers);
    const data = this.chip.onBus(this.bus, call, (port, elapse) => {
      if (this.bus.selected !== this) this.#access = undefined;
      const received = transfers.map(({ mosi, speedHz, delayUs, csChange }, index) => {
        const clockHz = speedHz || this.settings.speedHz;
        const miso = mosi.map((byte) => {
          elapse(8e6 / clockHz);
          return this.#shift(port, byte, clockHz);
        });
        elapse(delayUs);
        // cs_change releases the chip between transfers. On the last it does the opposite, and keeps it selected.
        if (index === transfers.length - 1) {
          this.bus.selected = csChange ? this : undefined;
        } else if (csChange) {
          this.#access = undefined;
          elapse(this.csChangeUs);
        }
        return miso;
      });
      return Buffer.concat(received);
    });
    return { result: data.length, data };
  }

  /** One byte each way. Assumed: in a wrong mode the chip understands nothing, and too fast a clock reads a bit late. */
  #shift(port, mosi, clockHz) {
    const { loopback, maxSpeedHz = CHIP_MAX_HZ } = this.chip.options;
    if (loopback) return mosi;
    if (this.settings.mode !== 0) return 0;
    const miso = this.#exchange(port, mosi);
    return clockHz > maxSpeedHz ? miso >> 1 : miso;
  }

  /** MFRC522 8.1.2: in a read every byte is an address, whose value follows one byte later. */
  #exchange(port, mosi) {
    const register = (mosi >> 1) & 0x3f;
    const access = this.#access;
    const miso = access?.value ?? port.miso(0);
    if (access?.writesTo !== undefined) port.write(access.writesTo, mosi);
    else if (access || mosi & 0x80) this.#access = { value: port.read(register) };
    else this.#access = { writesTo: register };
    return miso;
  }
}

module.exports = { SpiDevice };
