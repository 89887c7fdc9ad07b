const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const PEER = path.join(__dirname, 'node_modules/mfrc522-rpi');

/** Installs mfrc522-rpi beside this file, without building its addons. Throws if npm cannot get it. */
function installPeer() {
  if (fs.existsSync(PEER)) return;
  const args = ['ci', '--prefix', __dirname, '--ignore-scripts', '--no-audit', '--no-fund'];
  // Someone who is offline should not wait for the skip.
  if (!process.env.CI) args.push('--fetch-retries=0');
  execFileSync('npm', args, { cwd: __dirname, stdio: 'pipe' });
}

/** mfrc522-rpi's class, unmodified. Its GPIO addon, which only the reset pin and a buzzer need, is left empty. */
function loadPeer() {
  const rpio = require.resolve('rpio', { paths: [PEER] });
  require.cache[rpio] = { id: rpio, filename: rpio, loaded: true, exports: {} };
  return require(PEER);
}

/** The SPI object that mfrc522-rpi takes, on the real spi-device addon. */
function peerSpi({ bus = 0, chipSelect = 0, speedHz = 4e6 } = {}) {
  let device;
  const transfer = (bytes) => {
    const receiveBuffer = Buffer.alloc(bytes.length);
    device.transferSync([{ byteLength: bytes.length, sendBuffer: Buffer.from(bytes), receiveBuffer }]);
    return receiveBuffer;
  };
  return {
    open: () => (device = require('spi-device').openSync(bus, chipSelect, { maxSpeedHz: speedHz })),
    close: () => device.closeSync(),
    write: transfer,
    transfer,
  };
}

module.exports = { installPeer, loadPeer, peerSpi };
