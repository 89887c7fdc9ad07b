import { AES, pad, xor } from './cipher';

const BLOCK_BYTES = AES.blockBytes;
const REDUCTION = 0x87;

/** Multiplies by two in GF(2^128), without a branch on the secret top bit. */
function double(block: Buffer): Buffer {
  const doubled = Buffer.from(block.map((byte, i) => (byte << 1) | ((block[i + 1] ?? 0) >> 7)));
  doubled[BLOCK_BYTES - 1] ^= REDUCTION * (block[0] >> 7);
  return doubled;
}

/** AES-CMAC (NIST SP 800-38B). A short message is padded to `minBlocks`, which the standard fixes at one. */
export function cmac(key: Buffer, message: Buffer, minBlocks = 1): Buffer {
  const length = Math.max(minBlocks, Math.ceil(message.length / BLOCK_BYTES)) * BLOCK_BYTES;
  const firstSubkey = double(AES.encrypt(key, Buffer.alloc(BLOCK_BYTES)));
  const [blocks, subkey] =
    message.length === length ? [message, firstSubkey] : [pad(message, length), double(firstSubkey)];
  const masked = Buffer.concat([blocks.subarray(0, -BLOCK_BYTES), xor(blocks.subarray(-BLOCK_BYTES), subkey)]);
  return AES.encrypt(key, masked).subarray(-BLOCK_BYTES);
}

/** The AES-128 key diversification of AN10922 2.2, for 1 to 31 bytes of input. It always spans two blocks. */
export function diversify(masterKey: Buffer, input: Buffer): Buffer {
  return cmac(masterKey, Buffer.concat([Buffer.of(0x01), input]), 2);
}
