import {
  answerApdu,
  type Apdu,
  FileId,
  Instruction,
  ISO_CLASS,
  NDEF_APPLICATION_NAME,
  SelectAnswer,
  SelectBy,
  Sw,
} from './apdu';
import { type Applet, demand, hex, NO_DATA, type Outcome, Refusal } from './applet';

const NDEF_FILE_BYTES = 2048;
const Condition = { Granted: 0x00, Denied: 0xff } as const;

/**
 * An NFC Forum Type 4 tag of mapping version 2.0, laid out as in NT4H2421Gx 8.2.3.2. It is no particular product: its
 * limits, and which error status it gives, are assumed.
 */
export class Type4Tag implements Applet {
  /** The message's length in two bytes, high byte first, then the message. */
  readonly ndefFile = Buffer.alloc(NDEF_FILE_BYTES);
  readOnly = false;
  /** MLe: the most that one READ BINARY may ask for. */
  maxReadBytes = 0x7f;
  /** MLc: the most that one UPDATE BINARY may carry. */
  maxWriteBytes = 0x5f;

  private applicationSelected = false;
  private fileId?: number;

  reset(): void {
    this.applicationSelected = false;
    this.fileId = undefined;
  }

  execute(command: Buffer): Outcome {
    return answerApdu(command, (apdu) => {
      demand(apdu.cla === ISO_CLASS, Sw.UnknownClass);
      if (apdu.ins === Instruction.Select) return this.select(apdu);
      if (apdu.ins === Instruction.ReadBinary) return this.read(apdu);
      if (apdu.ins === Instruction.UpdateBinary) return this.update(apdu);
      throw new Refusal(Sw.UnknownInstruction);
    });
  }

  private select({ p1, p2, data }: Apdu): Buffer {
    if (p1 === SelectBy.Name) {
      demand(p2 === SelectAnswer.Fci || p2 === SelectAnswer.None, Sw.WrongP1P2);
      demand(data.equals(NDEF_APPLICATION_NAME), Sw.NotFound);
      this.applicationSelected = true;
      this.fileId = undefined;
      return NO_DATA;
    }
    demand(p1 === SelectBy.FileId && p2 === SelectAnswer.None, Sw.WrongP1P2);
    demand(data.length === 2, Sw.LcInconsistent);
    const fileId = data.readUInt16BE();
    demand(this.applicationSelected && (fileId === FileId.Cc || fileId === FileId.Ndef), Sw.NotFound);
    this.fileId = fileId;
    return NO_DATA;
  }

  private read(apdu: Apdu): Buffer {
    const rest = this.fromOffset(apdu);
    demand(apdu.data.length === 0 && apdu.le && apdu.le <= this.maxReadBytes, Sw.WrongLength);
    demand(apdu.le <= rest.length, Sw.WrongLength);
    return rest.subarray(0, apdu.le);
  }

  private update(apdu: Apdu): Buffer {
    const rest = this.fromOffset(apdu);
    demand(this.fileId === FileId.Ndef && !this.readOnly, Sw.SecurityNotSatisfied);
    demand(apdu.le === undefined && apdu.data.length > 0, Sw.WrongLength);
    demand(apdu.data.length <= Math.min(this.maxWriteBytes, rest.length), Sw.WrongLength);
    apdu.data.copy(rest);
    return NO_DATA;
  }

  private fromOffset({ p1, p2 }: Apdu): Buffer {
    demand(this.fileId, Sw.ConditionsNotSatisfied);
    const rest = (this.fileId === FileId.Cc ? this.capabilityContainer() : this.ndefFile).subarray((p1 << 8) | p2);
    demand(rest.length > 0, Sw.WrongP1P2);
    return rest;
  }

  private capabilityContainer(): Buffer {
    const words = (...values: number[]): Buffer => Buffer.from(values.flatMap((value) => [value >> 8, value & 0xff]));
    const lengthAndVersion = hex('000F 20');
    const ndefFileTlv = hex('04 06');
    return Buffer.concat([
      lengthAndVersion,
      words(this.maxReadBytes, this.maxWriteBytes),
      ndefFileTlv,
      words(FileId.Ndef, NDEF_FILE_BYTES),
      Buffer.of(Condition.Granted, this.readOnly ? Condition.Denied : Condition.Granted),
    ]);
  }
}
