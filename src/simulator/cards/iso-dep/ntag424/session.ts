import { demand, hex } from '../applet';
import { BlockCipher, xor } from '../ciphers';
import { CommMode } from '../data-file';
import { Status } from '../native';

const MAC_BYTES = 8;
const LAST_COUNT = 0xffff;
const Label = { Encryption: hex('A55A'), Mac: hex('5AA5'), Command: hex('A55A'), Response: hex('5AA5') };

/** What AuthenticateEV2First starts and AuthenticateEV2NonFirst carries on (NT4H2421Gx 9.1.1, 9.1.2). */
export interface Transaction {
  id: Buffer;
  commandCount: number;
}

/** AES secure messaging (NT4H2421Gx 9.1). */
export class Session {
  private readonly encryption: BlockCipher;
  private readonly authentication: BlockCipher;

  /** Derives the session keys (9.1.7). */
  constructor(
    readonly keyNo: number,
    readonly transaction: Transaction,
    key: BlockCipher,
    rndA: Buffer,
    rndB: Buffer,
  ) {
    const counterAndLength = hex('0001 0080');
    const context = [rndA.subarray(0, 2), xor(rndA.subarray(2, 8), rndB), rndB.subarray(6), rndA.subarray(8)];
    const derive = (label: Buffer): BlockCipher =>
      new BlockCipher('aes', key.cmac(Buffer.concat([label, counterAndLength, ...context])));
    this.encryption = derive(Label.Encryption);
    this.authentication = derive(Label.Mac);
  }

  /** Checks and counts a command, and gives what follows its header in plain (9.1.8 to 9.1.10). */
  openCommand(code: number, data: Buffer, headerBytes: number, mode: number): Buffer {
    demand(this.transaction.commandCount < LAST_COUNT, Status.IntegrityError);
    const signed = mode === CommMode.Plain ? data : this.checkMac(code, data, headerBytes);
    const body = signed.subarray(headerBytes);
    const plain = mode === CommMode.Full && body.length > 0 ? this.decrypt(body) : body;
    this.transaction.commandCount++;
    return plain;
  }

  sealAnswer(data: Buffer, mode: number): Buffer {
    if (mode === CommMode.Plain) return data;
    const encrypted = mode === CommMode.Full && data.length > 0;
    const body = encrypted ? this.encryption.encrypt(this.encryption.pad(data), this.iv(Label.Response)) : data;
    return Buffer.concat([body, this.mac(Status.Ok, body)]);
  }

  private checkMac(code: number, data: Buffer, headerBytes: number): Buffer {
    demand(data.length >= headerBytes + MAC_BYTES, Status.LengthError);
    const signed = data.subarray(0, -MAC_BYTES);
    demand(data.subarray(-MAC_BYTES).equals(this.mac(code, signed)), Status.IntegrityError);
    return signed;
  }

  private decrypt(cryptogram: Buffer): Buffer {
    demand(cryptogram.length % this.encryption.blockBytes === 0, Status.LengthError);
    const padded = this.encryption.decrypt(cryptogram, this.iv(Label.Command));
    const plain = padded.subarray(0, padded.findLastIndex(Boolean));
    demand(this.encryption.pad(plain).equals(padded), Status.IntegrityError);
    return plain;
  }

  /** Every second byte of the CMAC (9.1.3). */
  private mac(codeOrStatus: number, data: Buffer): Buffer {
    const message = Buffer.concat([Buffer.of(codeOrStatus), this.counter(), this.transaction.id, data]);
    return Buffer.from(this.authentication.cmac(message).filter((_, i) => i % 2 === 1));
  }

  /** 9.1.4. */
  private iv(label: Buffer): Buffer {
    const block = Buffer.concat([label, this.transaction.id, this.counter()], this.encryption.blockBytes);
    return this.encryption.encrypt(block);
  }

  private counter(): Buffer {
    const { commandCount } = this.transaction;
    return Buffer.of(commandCount & 0xff, commandCount >> 8);
  }
}
