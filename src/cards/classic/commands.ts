import type { CardLink, Query } from '../../iso14443/link';
import { BLOCK_BYTES } from '../../formats/classic-layout';

/** MF1S50yyX section 12. */

const Command = { Read: 0x30, Write: 0xa0, Transfer: 0xb0 } as const;
const ValueCommand = { decrement: 0xc0, increment: 0xc1, restore: 0xc2 } as const;
/** The data sheet's limits are 5 and 10 ms. Copies can be slower, and a longer wait costs a sound card nothing. */
const TimeoutUs = { Read: 10_000, Eeprom: 25_000, Silence: 5000 } as const;
const USUAL_READ_DELAY_US = 100;

export const readQuery = (block: number): Query => ({
  command: [Command.Read, block],
  answerBytes: BLOCK_BYTES,
  timeoutUs: TimeoutUs.Read,
  delayUs: USUAL_READ_DELAY_US,
});

export const readBlock = (link: CardLink, block: number): Promise<Buffer> => link.request(readQuery(block));

/** The card acknowledges the address, then the data once it is stored. */
export async function writeBlock(link: CardLink, block: number, data: Buffer): Promise<void> {
  await link.expectAck([Command.Write, block], TimeoutUs.Read);
  await link.expectAck(data, TimeoutUs.Eeprom);
}

/** Leaves the result in the card's transfer buffer. The operand is not acknowledged. */
export async function calculate(
  link: CardLink,
  command: keyof typeof ValueCommand,
  block: number,
  operand: number,
): Promise<void> {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32LE(operand);
  await link.expectAck([ValueCommand[command], block], TimeoutUs.Read);
  await link.expectSilence(bytes, TimeoutUs.Silence);
}

/** Stores the transfer buffer. */
export function transfer(link: CardLink, block: number): Promise<void> {
  return link.expectAck([Command.Transfer, block], TimeoutUs.Eeprom);
}
