const { refuse } = require('./native-wiring');

/** linux/i2c-dev.h and linux/i2c.h */
const I2C_SLAVE = 0x0703;
const I2C_SLAVE_FORCE = 0x0706;
const I2C_SMBUS = 0x0720;
const SMBUS_BYTE_DATA = 2;
const SMBUS_I2C_BLOCKS = [6, 8];
const MAX_MESSAGE_BYTES = 8192;

/** A Raspberry Pi's default clock. */
const DEFAULT_HZ = 100e3;

/** One open /dev/i2c-N, with the I2C side of the chips on that bus (MFRC522 8.1.4). */
class I2cFile {
  #address = 0;

  constructor(bus, chips) {
    Object.assign(this, { bus, chips });
  }

  ioctl(request, payload, call) {
    if (request === I2C_SMBUS) return this.#smbus(payload, call);
    if (request !== I2C_SLAVE && request !== I2C_SLAVE_FORCE) refuse('ENOTTY');
    if (payload.readUInt32LE() > 0x7f) refuse('EINVAL');
    this.#address = payload[0];
    return {};
  }

  write(bytes, call) {
    const sent = bytes.subarray(0, MAX_MESSAGE_BYTES);
    this.#transfer(call, sent, 0);
    return { result: sent.length };
  }

  read(length, call) {
    const data = this.#transfer(call, [], Math.min(length, MAX_MESSAGE_BYTES));
    return { result: data.length, data };
  }

  /** The SMBus calls that fit a chip with byte registers: one byte, or a block with no count on the wire. */
  #smbus([isRead, register, size, ...data], call) {
    const isBlock = SMBUS_I2C_BLOCKS.includes(size);
    if (!isBlock && size !== SMBUS_BYTE_DATA) refuse('EOPNOTSUPP');
    const length = isBlock ? data.shift() : 1;
    const values = this.#transfer(call, [register, ...(isRead ? [] : data.slice(0, length))], isRead ? length : 0);
    return isRead ? { data: isBlock ? Buffer.of(length, ...values) : values } : {};
  }

  /** The first byte names a register. All later bytes, and all that are read, are that register's. */
  #transfer(call, sent, readLength) {
    // A Raspberry Pi reports an address that nobody acknowledges as EREMOTEIO.
    const chip = this.chips.find(({ options }) => (options.address ?? 0x28) === this.#address) ?? refuse('EREMOTEIO');
    const byteUs = 9e6 / (chip.options.speedHz ?? DEFAULT_HZ);
    return chip.onBus(this.bus, call, (port, elapse) => {
      elapse(byteUs);
      if (!port.responds) refuse('EREMOTEIO');
      sent.forEach((byte, index) => {
        elapse(byteUs);
        if (index === 0) chip.i2cRegister = byte;
        else port.write(chip.i2cRegister, byte);
      });
      if (sent.length > 0 && readLength > 0) elapse(byteUs);
      return Buffer.alloc(readLength).map(() => {
        const value = port.read(chip.i2cRegister ?? 0);
        elapse(byteUs);
        return value;
      });
    });
  }
}

module.exports = { I2cFile };
