import { createCipheriv, createDecipheriv } from 'node:crypto';

export const xor = (a: Buffer, b: Buffer): Buffer => Buffer.from(a.map((byte, i) => byte ^ b[i]));

export const rotateLeft = (bytes: Buffer): Buffer => Buffer.concat([bytes.subarray(1), bytes.subarray(0, 1)]);

/** The IEEE 802.3 CRC without its final inversion, low byte first, as in AN12196 6.16.1 and the DESFire capture. */
export function crc32(...parts: Buffer[]): Buffer {
  let register = ~0;
  for (const byte of Buffer.concat(parts)) {
    for (let bit = 0; bit < 8; bit++) register = (register >>> 1) ^ ((register ^ (byte >> bit)) & 1 ? 0xedb88320 : 0);
  }
  const crc = Buffer.alloc(4);
  crc.writeInt32LE(register);
  return crc;
}

/** AES-128, or triple DES with a key of 16 or 24 bytes, in CBC mode without padding. */
export class BlockCipher {
  readonly blockBytes: number;
  private readonly algorithm: string;

  constructor(
    family: 'aes' | 'des',
    private readonly key: Buffer,
  ) {
    this.blockBytes = family === 'aes' ? 16 : 8;
    this.algorithm = family === 'aes' ? 'aes-128-cbc' : key.length === 16 ? 'des-ede-cbc' : 'des-ede3-cbc';
  }

  zeroBlock(): Buffer {
    return Buffer.alloc(this.blockBytes);
  }

  lastBlock(bytes: Buffer): Buffer {
    return bytes.subarray(-this.blockBytes);
  }

  /** The length of the whole blocks that hold `length` bytes. */
  paddedLength(length: number): number {
    return Math.ceil(length / this.blockBytes) * this.blockBytes;
  }

  /** ISO 9797-1 method 2: always 80, then zeros to the end of the block. */
  pad(bytes: Buffer): Buffer {
    return Buffer.concat([bytes, Buffer.of(0x80)], this.paddedLength(bytes.length + 1));
  }

  encrypt(plain: Buffer, iv = this.zeroBlock()): Buffer {
    return createCipheriv(this.algorithm, this.key, iv).setAutoPadding(false).update(plain);
  }

  decrypt(cryptogram: Buffer, iv = this.zeroBlock()): Buffer {
    return createDecipheriv(this.algorithm, this.key, iv).setAutoPadding(false).update(cryptogram);
  }

  /** NIST SP 800-38B. The standard starts from a zero IV; DESFire EV1 starts from its running one. */
  cmac(message: Buffer, iv = this.zeroBlock()): Buffer {
    const whole = message.length > 0 && message.length % this.blockBytes === 0;
    const firstSubkey = this.double(this.encrypt(this.zeroBlock()));
    const blocks = whole ? message : this.pad(message);
    const last = xor(this.lastBlock(blocks), whole ? firstSubkey : this.double(firstSubkey));
    return this.lastBlock(this.encrypt(Buffer.concat([blocks.subarray(0, -this.blockBytes), last]), iv));
  }

  /** Multiplies by x in the block's Galois field (SP 800-38B 6.1). */
  private double(block: Buffer): Buffer {
    const doubled = Buffer.from(block.map((byte, i) => (byte << 1) | ((block.at(i + 1) ?? 0) >> 7)));
    if (block[0] & 0x80) doubled[block.length - 1] ^= this.blockBytes === 16 ? 0x87 : 0x1b;
    return doubled;
  }
}
