import { loadAddon, openFailure } from './addon';
import type { Bus, BusStep } from './bus';

interface Transfer {
  sendBuffer: Buffer;
  receiveBuffer?: Buffer;
  byteLength: number;
  speedHz: number;
  microSecondDelay: number;
  chipSelectChange: boolean;
}

type Callback = (error: Error | null) => void;

interface SpiDevice {
  transfer(message: Transfer[], callback: Callback): void;
  close(callback: Callback): void;
}

interface SpiAddon {
  open(bus: number, chipSelect: number, options: { mode: number; maxSpeedHz: number }, callback: Callback): SpiDevice;
}

export const SPI_DEVICE = /^\/dev\/spidev(\d+)\.(\d+)$/;

/** On arm64 spidev rounds each transfer up to 128 bytes of its 4,096-byte buffer. */
const MAX_TRANSFERS = 32;
const READ = 0x80;

/** The MFRC522's SPI protocol (data sheet 8.1.2). A batch is one ioctl wherever the kernel allows it. */
export class SpiBus implements Bus {
  /** An idle reader runs the same batch for ever, so its transfers are kept. */
  private latest?: { steps: readonly BusStep[]; messages: Transfer[][]; received: Buffer[] };

  private constructor(
    private readonly device: SpiDevice,
    private readonly speedHz: number,
  ) {}

  static open(path: string, speedHz: number): Promise<SpiBus> {
    const addon = loadAddon<SpiAddon>('spi-device');
    const [, bus, chipSelect] = SPI_DEVICE.exec(path) ?? [];
    return new Promise((resolve, reject) => {
      const device = addon.open(Number(bus), Number(chipSelect), { mode: 0, maxSpeedHz: speedHz }, (error) =>
        error ? reject(openFailure(error, path, 'SPI')) : resolve(new SpiBus(device, speedHz)),
      );
    });
  }

  async run(steps: readonly BusStep[]): Promise<Buffer[]> {
    if (this.latest?.steps !== steps) this.latest = { steps, ...this.encode(steps) };
    const { messages, received } = this.latest;
    for (const message of messages) await this.send(message);
    return received.map((bytes) => Buffer.from(bytes));
  }

  close(): Promise<void> {
    return new Promise((resolve, reject) => this.device.close((error) => (error ? reject(error) : resolve())));
  }

  /** Sends bytes and gives what came back on MISO meanwhile. */
  async echo(bytes: Buffer): Promise<Buffer> {
    const received = Buffer.alloc(bytes.length);
    await this.send([{ ...this.transferOf(bytes, received), chipSelectChange: false }]);
    return received;
  }

  private send(message: Transfer[]): Promise<void> {
    return new Promise((resolve, reject) =>
      this.device.transfer(message, (error) => (error ? reject(error) : resolve())),
    );
  }

  private encode(steps: readonly BusStep[]): { messages: Transfer[][]; received: Buffer[] } {
    const transfers: Transfer[] = [];
    const received: Buffer[] = [];
    for (const step of steps) {
      if ('pauseUs' in step) {
        transfers[transfers.length - 1].microSecondDelay = Math.ceil(step.pauseUs);
      } else if ('write' in step) {
        transfers.push(this.transferOf(Buffer.from([step.write << 1, ...step.data])));
      } else {
        // Each answer lags its address by one byte, and a zero ends the list.
        const addresses = Buffer.from([...step.read.map((register) => READ | (register << 1)), 0]);
        const answer = Buffer.from(addresses);
        transfers.push(this.transferOf(addresses, answer));
        received.push(answer.subarray(1));
      }
    }
    const messages: Transfer[][] = [];
    while (transfers.length > 0) messages.push(transfers.splice(0, MAX_TRANSFERS));
    // On the last transfer this flag would leave the chip selected.
    for (const message of messages) message[message.length - 1].chipSelectChange = false;
    return { messages, received };
  }

  private transferOf(sendBuffer: Buffer, receiveBuffer?: Buffer): Transfer {
    const { speedHz } = this;
    const byteLength = sendBuffer.length;
    return { sendBuffer, receiveBuffer, byteLength, speedHz, microSecondDelay: 0, chipSelectChange: true };
  }
}
