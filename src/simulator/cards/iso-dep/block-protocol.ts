import { NO_DATA, type Outcome } from './applet';
import { type CardParameters, MAX_WAITING_TIME_US } from './ats';
import { type Block, CRC_BYTES, parseBlock, Pcb, PcbFlag } from './block';

/** Assumed: the time to answer a block that runs no command. */
const TURNAROUND_US = 300;
/** Assumed: how much of the time that it is allowed a busy card uses before it asks for more. */
const WAITING_TIME_SHARE = 0.8;
/** Assumed: a chain longer than the longest extended APDU is no longer acknowledged. */
const MAX_COMMAND_BYTES = 65_544;

export interface Reply {
  /** Without the CRC. */
  frame: Buffer;
  delayUs: number;
  /** This is the answer to S(DESELECT). */
  deselected?: boolean;
}

export interface Activation extends CardParameters {
  /** FSD and CID, from the RATS. */
  readerFrameBytes: number;
  cid: number;
}

interface BlockHost {
  execute(command: Buffer): Outcome;
  /** The WTXM to ask for. */
  multiplier(): number;
}

/** The card's side of the half-duplex block protocol, for one activation. Rules: ISO 14443-4:2018, 7.6.4 and 7.6.5. */
export class BlockProtocol {
  /** Rule C. */
  private number = 1;
  private command = NO_DATA;
  private unsent = NO_DATA;
  /** Set while an S(WTX) request is unanswered. */
  private extension?: { multiplier: number; workLeftUs: number };
  private last?: { pcb: number; inf: Buffer };
  /** An answer carries a CID if the block that it answers did (7.2.2.2). */
  private cidField: number[] = [];
  /** The NAD for the first block of the response (7.2.2.3). */
  private nadField: number[] = [];

  constructor(
    private readonly activation: Activation,
    private readonly host: BlockHost,
  ) {}

  /** A card attempts no recovery: after a protocol error it is silent, and goes on listening (7.6.7.2). */
  receive(frame: Buffer): Reply | undefined {
    const block = parseBlock(frame);
    if (!block || frame.length + CRC_BYTES > this.activation.maxFrameBytes || !this.isAddressed(block)) {
      return undefined;
    }
    this.cidField = block.cid === undefined ? [] : [block.cid];
    if (block.kind === Pcb.Information) return this.onInformation(block);
    if (block.kind === Pcb.Wtx) return this.onExtension(block);
    if (block.kind === Pcb.Deselect) return { ...this.reply(Pcb.Deselect), deselected: true };
    return this.onReceiveReady(block);
  }

  /** 7.2.2.2 and 7.2.2.3. */
  private isAddressed({ cid, nad }: Block): boolean {
    const { supportsCid, supportsNad, cid: ownCid } = this.activation;
    if (nad !== undefined && !supportsNad) return false;
    return supportsCid ? (cid ?? 0) === ownCid : cid === undefined;
  }

  private onInformation({ inf, chaining, nad }: Block): Reply | undefined {
    // Assumed: a new command before the last response is complete is a protocol error.
    if (this.extension || this.unsent.length > 0) return undefined;
    if (this.command.length + inf.length > MAX_COMMAND_BYTES) return undefined;
    // Rule D. The block's own number is not looked at, so a reader that repeats an I-block runs its command twice.
    this.number ^= 1;
    if (nad !== undefined) this.nadField = [((nad << 4) | (nad >> 4)) & 0xff];
    const command = Buffer.concat([this.command, inf]);
    this.command = chaining ? command : NO_DATA;
    // Rule 2.
    if (chaining) return this.send(Pcb.Ack | this.number);
    // An empty I-block is a presence check (7.6.6).
    if (command.length === 0) return this.sendResponseBlock();
    const { response, durationUs } = this.host.execute(command);
    this.unsent = Buffer.from(response);
    return this.work(durationUs, this.activation.waitingTimeUs);
  }

  private onReceiveReady({ kind, number }: Block): Reply | undefined {
    // Rule 11.
    if (number === this.number) return this.last && this.reply(this.last.pcb, this.last.inf);
    // Rule 12. Assumed: this R(ACK) does not replace the block that rule 11 repeats.
    if (kind === Pcb.Nak) return this.reply(Pcb.Ack | this.number);
    if (this.extension || this.unsent.length === 0) return undefined;
    // Rules E and 13.
    this.number ^= 1;
    return this.sendResponseBlock();
  }

  /** The reader must grant the very multiplier that was asked for, and it holds for one block (7.4). */
  private onExtension({ inf }: Block): Reply | undefined {
    if (inf[0] !== this.extension?.multiplier) return undefined;
    const { multiplier, workLeftUs } = this.extension;
    this.extension = undefined;
    return this.work(workLeftUs, Math.min(multiplier * this.activation.waitingTimeUs, MAX_WAITING_TIME_US));
  }

  /** Rules 9 and 10: the response if the work ends in time, or else a request for more time. */
  private work(neededUs: number, allowedUs: number): Reply {
    const delayUs = allowedUs * WAITING_TIME_SHARE;
    if (neededUs <= delayUs) return { ...this.sendResponseBlock(), delayUs: neededUs };
    this.extension = { multiplier: this.host.multiplier(), workLeftUs: neededUs - delayUs };
    return { ...this.send(Pcb.Wtx, Buffer.of(this.extension.multiplier)), delayUs };
  }

  private sendResponseBlock(): Reply {
    const nad = this.nadField.splice(0);
    const room = this.activation.readerFrameBytes - 1 - this.cidField.length - nad.length - CRC_BYTES;
    const inf = Buffer.of(...nad, ...this.unsent.subarray(0, room));
    this.unsent = this.unsent.subarray(room);
    const flags = (this.unsent.length > 0 ? PcbFlag.Chaining : 0) | (nad.length > 0 ? PcbFlag.Nad : 0);
    return this.send(Pcb.Information | flags | this.number, inf);
  }

  private send(pcb: number, inf = NO_DATA): Reply {
    this.last = { pcb, inf };
    return this.reply(pcb, inf);
  }

  private reply(pcb: number, inf = NO_DATA): Reply {
    const frame = Buffer.of(pcb | (this.cidField.length > 0 ? PcbFlag.Cid : 0), ...this.cidField, ...inf);
    return { frame, delayUs: Math.min(TURNAROUND_US, this.activation.waitingTimeUs * WAITING_TIME_SHARE) };
  }
}
