const { toHex } = require('../../dist/src/core/bytes');

/** CRC_A of hex, as hex in the order of sending. Bit by bit, so that it checks the simulator's table. */
function crcA(hex) {
  let crc = 0x6363;
  for (const byte of Buffer.from(hex, 'hex')) {
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ ((crc ^ (byte >> bit)) & 1 ? 0x8408 : 0);
  }
  return toHex([crc & 0xff, crc >> 8]);
}

module.exports = { crcA };
