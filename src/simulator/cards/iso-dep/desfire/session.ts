import { demand } from '../applet';
import { type BlockCipher, crc32 } from '../ciphers';
import { demandLength, Status } from '../native';

export const MAC_BYTES = 8;
export const CRC_BYTES = 4;
const OK = Buffer.of(Status.Ok);

/** EV1 secure messaging. One IV runs through every command and answer, whether or not a MAC is sent. */
export class Session {
  private iv: Buffer;

  constructor(
    readonly keyNo: number,
    readonly cipher: BlockCipher,
  ) {
    this.iv = cipher.zeroBlock();
  }

  mac(...parts: Buffer[]): Buffer {
    this.iv = this.cipher.cmac(Buffer.concat(parts), this.iv);
    return this.iv.subarray(0, MAC_BYTES);
  }

  signAnswer(data: Buffer): Buffer {
    return Buffer.concat([data, this.mac(data, OK)]);
  }

  encryptAnswer(data: Buffer): Buffer {
    const plain = Buffer.concat([data, crc32(data, OK)], this.cipher.paddedLength(data.length + CRC_BYTES));
    const cryptogram = this.cipher.encrypt(plain, this.iv);
    this.iv = this.cipher.lastBlock(cryptogram);
    return cryptogram;
  }

  /**
   * Opens `length` bytes that are followed by a CRC over the command so far, `trailerBytes` more, and zeros.
   * Assumed: padding that is not zero is an integrity error.
   */
  decryptCommand(
    header: Buffer,
    cryptogram: Buffer,
    length: number,
    trailerBytes = 0,
  ): { data: Buffer; trailer: Buffer } {
    const crcEnd = length + CRC_BYTES;
    demandLength(cryptogram, this.cipher.paddedLength(crcEnd + trailerBytes));
    const plain = this.cipher.decrypt(cryptogram, this.iv);
    this.iv = this.cipher.lastBlock(cryptogram);
    const data = plain.subarray(0, length);
    demand(plain.subarray(length, crcEnd).equals(crc32(header, data)), Status.IntegrityError);
    demand(!plain.subarray(crcEnd + trailerBytes).some(Boolean), Status.IntegrityError);
    return { data, trailer: plain.subarray(crcEnd, crcEnd + trailerBytes) };
  }
}
