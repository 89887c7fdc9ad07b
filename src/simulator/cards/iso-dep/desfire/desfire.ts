import type { RandomBytes } from '../../../random';
import { answerApdu, type Apdu, Instruction, ISO_CLASS, PICC_NAME, SelectBy, Sw } from '../apdu';
import { type Applet, demand, DurationUs, hex, NO_DATA, type Outcome } from '../applet';
import {
  type Dialogue,
  inFrames,
  type NativeCommand,
  NativeCommands,
  Status,
  VERSION_FRAMES,
  WRAPPED_CLASS,
} from '../native';
import * as applications from './application-commands';
import * as files from './file-commands';
import * as keys from './key-commands';
import { DesfireState } from './state';

const Code = {
  AuthenticateIso: 0x1a,
  WriteData: 0x3d,
  GetKeySettings: 0x45,
  GetCardUid: 0x51,
  ChangeKeySettings: 0x54,
  SelectApplication: 0x5a,
  GetVersion: 0x60,
  GetKeyVersion: 0x64,
  GetApplicationIds: 0x6a,
  FreeMemory: 0x6e,
  GetFileIds: 0x6f,
  AuthenticateAes: 0xaa,
  ReadData: 0xbd,
  ChangeKey: 0xc4,
  CreateApplication: 0xca,
  CreateStdDataFile: 0xcd,
  DeleteApplication: 0xda,
  DeleteFile: 0xdf,
  GetFileSettings: 0xf5,
  FormatPicc: 0xfc,
} as const;

/** From the captured card. */
const HARDWARE_AND_SOFTWARE = hex('04010101001A05 04010101041A05');
const PRODUCTION = hex('BA4519E320 49 13');

/** Assumed: erasing takes longer than the frame waiting time. */
const FORMAT_US = 150_000;

/**
 * A MIFARE DESFire EV1 8K. Its data sheet is not public. Framing, cryptography and the successful course of the commands
 * follow a session captured from a real card (sotechcllc/RFDoorLock). What that capture does not show is assumed from
 * the related NTAG 424 DNA and from common knowledge of the card: the refusals and their status codes, the meaning of
 * the key settings, GetCardUID, FreeMemory, and MACed or encrypted files. Legacy authentication (0A), ISO files, and
 * value, record and backup files are not modelled.
 */
export class Desfire implements Applet {
  readonly state = new DesfireState();

  /** Assumed from users' reports: the first command fixes the framing until the card is activated again. */
  private framing?: 'native' | 'iso';
  private readonly native: NativeCommands;

  constructor(
    private readonly uid: Buffer,
    random: RandomBytes,
  ) {
    const { state } = this;
    const command = (
      run: (card: DesfireState, data: Buffer, code: number) => Buffer | Dialogue,
      durationUs?: number,
    ): NativeCommand => ({ run: (data: Buffer, code: number) => run(state, data, code), durationUs });
    const authenticate = (family: 'aes' | 'des'): NativeCommand =>
      command((card, data) => keys.authenticate(card, data, family, random), DurationUs.Cipher);

    this.native = new NativeCommands(
      {
        [Code.GetVersion]: { run: (data, code) => this.getVersion(data, code) },
        [Code.GetCardUid]: { run: (data, code) => this.getCardUid(data, code), durationUs: DurationUs.Cipher },
        [Code.AuthenticateIso]: authenticate('des'),
        [Code.AuthenticateAes]: authenticate('aes'),
        [Code.ChangeKey]: command(keys.changeKey, DurationUs.Eeprom),
        [Code.GetKeyVersion]: command(keys.getKeyVersion),
        [Code.GetKeySettings]: command(keys.getKeySettings),
        [Code.ChangeKeySettings]: command(keys.changeKeySettings, DurationUs.Eeprom),
        [Code.SelectApplication]: command(applications.selectApplication),
        [Code.CreateApplication]: command(applications.createApplication, 3 * DurationUs.Eeprom),
        [Code.DeleteApplication]: command(applications.deleteApplication, DurationUs.Eeprom),
        [Code.GetApplicationIds]: command(applications.getApplicationIds),
        [Code.FormatPicc]: command(applications.formatPicc, FORMAT_US),
        [Code.FreeMemory]: command(applications.freeMemory),
        [Code.CreateStdDataFile]: command(files.createStdDataFile, 2 * DurationUs.Eeprom),
        [Code.DeleteFile]: command(files.deleteFile, DurationUs.Eeprom),
        [Code.GetFileIds]: command(files.getFileIds),
        [Code.GetFileSettings]: command(files.getFileSettings),
        [Code.ReadData]: command(files.readData),
        [Code.WriteData]: command(files.writeData, DurationUs.Eeprom),
      },
      () => (state.session = undefined),
    );
  }

  reset(): void {
    this.framing = undefined;
    this.native.abort();
    this.state.select(this.state.picc);
  }

  execute(command: Buffer): Outcome {
    this.framing ??= command[0] === ISO_CLASS || command[0] === WRAPPED_CLASS ? 'iso' : 'native';
    if (this.framing === 'native') return this.native.executeBare(command);
    if (command[0] === WRAPPED_CLASS) return this.native.executeWrapped(command);
    this.native.abort();
    this.state.session = undefined;
    return answerApdu(command, (apdu) => this.executeIso(apdu));
  }

  /** No application has an ISO name, so only the card level can be selected. */
  private executeIso({ cla, ins, p1, data }: Apdu): Buffer {
    demand(cla === ISO_CLASS, Sw.UnknownClass);
    demand(ins !== Instruction.ReadBinary && ins !== Instruction.UpdateBinary, Sw.NotFound);
    demand(ins === Instruction.Select, Sw.UnknownInstruction);
    demand(p1 === SelectBy.Name && data.equals(PICC_NAME), Sw.NotFound);
    this.state.select(this.state.picc);
    return NO_DATA;
  }

  private getVersion(data: Buffer, code: number): Dialogue {
    this.state.acceptPlain(code, data, 0);
    return inFrames(this.state.answer(Buffer.concat([HARDWARE_AND_SOFTWARE, this.uid, PRODUCTION])), VERSION_FRAMES);
  }

  private getCardUid(data: Buffer, code: number): Buffer {
    this.state.acceptPlain(code, data, 0);
    demand(this.state.session, Status.AuthenticationError);
    return this.state.session.encryptAnswer(this.uid);
  }
}
