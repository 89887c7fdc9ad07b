import { answerApdu, Instruction, ISO_CLASS, Sw } from './apdu';
import { type Applet, hex, type Outcome, Refusal } from './applet';
import { demandLength, type Dialogue, inFrames, NativeCommands, VERSION_FRAMES, WRAPPED_CLASS } from './native';

const GET_VERSION = 0x60;

/** Type 02, version 11 (EV1) and size 16 (2 KB) are from AN10833 figure 1. The other bytes are assumed. */
const HARDWARE_AND_SOFTWARE = hex('04 02 01 11 00 16 04  04 02 01 01 00 16 04');
const PRODUCTION = hex('CF39A1B250 21 19');
const UID_FIELD_BYTES = 7;

/**
 * A MIFARE Plus EV1 in security level 3, as far as identification goes. Assumed: it frames GetVersion and refuses other
 * commands as a DESFire does.
 */
export class Plus implements Applet {
  private readonly native = new NativeCommands({ [GET_VERSION]: { run: (data) => this.getVersion(data) } });

  constructor(private readonly uid: Buffer) {}

  reset(): void {
    this.native.abort();
  }

  execute(command: Buffer): Outcome {
    if (command[0] === WRAPPED_CLASS) return this.native.executeWrapped(command);
    if (command[0] !== ISO_CLASS) return this.native.executeBare(command);
    this.native.abort();
    return answerApdu(command, ({ ins }) => {
      throw new Refusal(ins === Instruction.Select ? Sw.NotFound : Sw.UnknownInstruction);
    });
  }

  private getVersion(data: Buffer): Dialogue {
    demandLength(data, 0);
    return inFrames(
      Buffer.concat([HARDWARE_AND_SOFTWARE, Buffer.concat([this.uid], UID_FIELD_BYTES), PRODUCTION]),
      VERSION_FRAMES,
    );
  }
}
