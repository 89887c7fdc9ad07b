import { answer, type Answer, type Frame, nibble } from '../../frame';
import type { CardIdentity } from '../card';
import { ACK, program } from '../eeprom';
import { BLOCK_BYTES } from './access';
import { ClassicCard, Op, WRITE_US } from './classic';

export type MagicGeneration = 'gen1' | 'gen2';

const UNLOCK_FIRST = 0x40;
const UNLOCK_SECOND = 0x43;

/**
 * A UID-changeable Classic card. These have no data sheet: all of this follows users' reports. The first generation
 * has an unlock sequence that needs neither selection nor key. The second takes an ordinary write to block 0.
 */
export class MagicCard extends ClassicCard {
  private unlock: 'closed' | 'started' | 'open' = 'closed';

  constructor(
    identity: CardIdentity,
    memory: Buffer,
    private readonly generation: MagicGeneration,
  ) {
    super(identity, memory);
  }

  override receive(frame: Frame): Answer | undefined {
    if (this.generation !== 'gen1' || (this.state !== 'idle' && this.state !== 'halt')) return super.receive(frame);
    const code = frame.cipher || frame.badParity ? undefined : frame.data[0];
    const started = this.unlock === 'started';
    this.unlock = 'closed';
    if (frame.bits === 7 && code === UNLOCK_FIRST) {
      this.unlock = 'started';
    } else if (started && frame.bits === 8 && code === UNLOCK_SECOND) {
      this.unlock = 'open';
      this.state = 'active';
    } else {
      return super.receive(frame);
    }
    return nibble(ACK);
  }

  protected override execute(op: Op, block: number): Answer | undefined {
    if (this.unlock !== 'open' || (op !== Op.Read && op !== Op.Write)) return super.execute(op, block);
    if (!this.hasBlock(block)) return this.nak();
    if (op === Op.Read) return answer(this.block(block));
    return this.expect(BLOCK_BYTES, (data) => program(this.memory, block * BLOCK_BYTES, data, WRITE_US));
  }

  protected override isReadOnly(block: number): boolean {
    return this.generation === 'gen1' && super.isReadOnly(block);
  }

  /** The check byte is sent as it is stored. With a wrong one no SELECT fits. */
  protected override cascadeLevel(level: number): Buffer {
    return this.uid.length === 4 ? Buffer.of(...this.uid, this.memory[4]) : super.cascadeLevel(level);
  }

  protected override onPowerOn(): void {
    this.loadIdentity();
  }

  protected override onDeselect(): void {
    super.onDeselect();
    this.unlock = 'closed';
    this.loadIdentity();
  }

  /** The harsher kind of card: SAK and ATQA come from block 0 too, so a careless write changes the card's type. */
  private loadIdentity(): void {
    const sakOffset = this.uid.length === 4 ? 5 : 7;
    this.uid = Buffer.from(this.memory.subarray(0, this.uid.length));
    this.sak = this.memory[sakOffset];
    this.atqa = this.memory.readUInt16LE(sakOffset + 1);
  }
}
