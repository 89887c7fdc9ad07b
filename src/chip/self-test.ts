import { createHash } from 'node:crypto';
import type { Bus } from '../bus/bus';
import { range } from '../core/bytes';
import { Bit, Command, FIFO_BYTES, fifoReads, Register, write } from './registers';

const CHIP_NAMES = new Map([
  [0x90, 'MFRC522 version 0.0'],
  [0x91, 'MFRC522 version 1.0'],
  [0x92, 'MFRC522 version 2.0'],
  [0x88, 'FM17522'],
  [0x89, 'FM17522E'],
  [0xb2, 'FM17522'],
  [0x82, 'PN512 or a clone'],
  [0x12, 'WS1850S or a clone'],
  [0x15, 'WS1850S'],
]);

/** The start of the SHA-256 of each version's 64 self-test bytes (data sheet 16.1.1; the others from real chips). */
const SELF_TEST_DIGESTS = new Map([
  [0x90, '603995463bfa'],
  [0x91, '576db6642edd'],
  [0x92, 'e08d3cf25809'],
  [0x88, '3201f182fdbc'],
  [0xb2, '1df5c8b96807'],
  [0x89, 'adbe76fecb76'],
]);

const MEM_BYTES = 25;
const ENABLE_SELF_TEST = 0x09;
const SELF_TEST_US = 10_000;

/** Undefined for a version byte that nobody has reported. */
export const chipName = (version: number): string | undefined => CHIP_NAMES.get(version);

/** The digital self-test of data sheet 16.1.1. The chip must be reset before it, and after it. */
export async function passesSelfTest(bus: Bus, version: number): Promise<boolean> {
  const [result] = await bus.run([
    write(Register.FifoLevel, Bit.FlushFifo),
    { write: Register.FifoData, data: Buffer.alloc(MEM_BYTES) },
    write(Register.Command, Command.Mem),
    { pauseUs: 1000 },
    write(Register.AutoTest, ENABLE_SELF_TEST),
    write(Register.FifoData, 0),
    write(Register.Command, Command.CalcCrc),
    { pauseUs: SELF_TEST_US },
    write(Register.Command, Command.Idle),
    { read: fifoReads(FIFO_BYTES) },
    write(Register.AutoTest, 0),
  ]);
  return createHash('sha256').update(result).digest('hex').slice(0, 12) === SELF_TEST_DIGESTS.get(version);
}

/** Sends every byte value through the FIFO and back, many times. Gives the number sent and the number damaged. */
export async function testLink(bus: Bus): Promise<{ sent: number; damaged: number }> {
  const rounds = 32;
  let damaged = 0;
  for (let round = 0; round < rounds; round++) {
    const data = range(round * FIFO_BYTES, FIFO_BYTES).map((n) => (n * 167) & 0xff);
    const [back] = await bus.run([
      write(Register.FifoLevel, Bit.FlushFifo),
      { write: Register.FifoData, data },
      { read: fifoReads(FIFO_BYTES) },
    ]);
    damaged += data.filter((byte, i) => byte !== back[i]).length;
  }
  return { sent: rounds * FIFO_BYTES, damaged };
}
