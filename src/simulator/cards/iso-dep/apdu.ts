import { demand, DurationUs, hex, NO_DATA, type Outcome, statusOf } from './applet';

/** ISO 7816-4 status words, as listed in NT4H2421Gx table 24. */
export const Sw = {
  Ok: 0x9000,
  WrongLength: 0x6700,
  SecurityNotSatisfied: 0x6982,
  ConditionsNotSatisfied: 0x6985,
  NotFound: 0x6a82,
  WrongP1P2: 0x6a86,
  LcInconsistent: 0x6a87,
  UnknownInstruction: 0x6d00,
  UnknownClass: 0x6e00,
} as const;

export const ISO_CLASS = 0x00;
export const Instruction = { Select: 0xa4, ReadBinary: 0xb0, UpdateBinary: 0xd6 } as const;
/** P1 of SELECT (NT4H2421Gx table 84). */
export const SelectBy = { FileId: 0x00, ChildDf: 0x01, ChildEf: 0x02, Parent: 0x03, Name: 0x04 } as const;
/** P2 of SELECT. */
export const SelectAnswer = { Fci: 0x00, None: 0x0c } as const;

/** NT4H2421Gx 8.2.1 to 8.2.3. */
export const PICC_NAME = hex('D2760000850100');
export const NDEF_APPLICATION_NAME = hex('D2760000850101');
export const FileId = { Master: 0x3f00, Application: 0xe110, Cc: 0xe103, Ndef: 0xe104, Proprietary: 0xe105 } as const;

/** The response length that an Le of 00 stands for. */
export const MAX_LE = 256;
const HEADER_BYTES = 4;

export interface Apdu {
  cla: number;
  ins: number;
  p1: number;
  p2: number;
  data: Buffer;
  /** 1 to 256; absent when the command expects no data. */
  le?: number;
}

/** The four short cases of ISO 7816-4. None of these cards takes extended lengths (NT4H2421Gx 8.4). */
export function parseApdu(command: Buffer): Apdu {
  demand(command.length >= HEADER_BYTES, Sw.WrongLength);
  const [cla, ins, p1, p2] = command;
  const body = command.subarray(HEADER_BYTES);
  const lc = body.length > 1 ? body[0] : undefined;
  demand(lc === undefined || (lc > 0 && [lc + 1, lc + 2].includes(body.length)), Sw.WrongLength);
  const data = lc ? body.subarray(1, 1 + lc) : NO_DATA;
  const le = body.at(lc ? 1 + lc : 0);
  return { cla, ins, p1, p2, data, le: le === 0 ? MAX_LE : le };
}

export function withStatusWord(data: Buffer, statusWord: number): Buffer {
  return Buffer.concat([data, Buffer.of(statusWord >> 8, statusWord & 0xff)]);
}

/** Runs an inter-industry command, and answers with its data and 9000, or with the status word that it refused with. */
export function answerApdu(command: Buffer, run: (apdu: Apdu) => Buffer): Outcome {
  try {
    const apdu = parseApdu(command);
    const durationUs = apdu.ins === Instruction.UpdateBinary ? DurationUs.Eeprom : DurationUs.Read;
    return { response: withStatusWord(run(apdu), Sw.Ok), durationUs };
  } catch (error) {
    return { response: withStatusWord(NO_DATA, statusOf(error)), durationUs: DurationUs.Read };
  }
}
