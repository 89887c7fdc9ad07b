/** The protocol control byte, less its variable bits (ISO 14443-4:2018, 7.2.2.1). */
export const Pcb = { Information: 0x02, Ack: 0xa2, Nak: 0xb2, Deselect: 0xc2, Wtx: 0xf2 } as const;
export const PcbFlag = { Number: 0x01, Nad: 0x04, Cid: 0x08, Chaining: 0x10 } as const;

export const CRC_BYTES = 2;

/** Which bits may vary in each kind of block, and the length of its INF field where that is fixed. */
const SHAPES: { kind: number; flags: number; infBytes?: number }[] = [
  { kind: Pcb.Information, flags: PcbFlag.Number | PcbFlag.Nad | PcbFlag.Cid | PcbFlag.Chaining },
  { kind: Pcb.Ack, flags: PcbFlag.Number | PcbFlag.Cid, infBytes: 0 },
  { kind: Pcb.Nak, flags: PcbFlag.Number | PcbFlag.Cid, infBytes: 0 },
  { kind: Pcb.Deselect, flags: PcbFlag.Cid, infBytes: 0 },
  { kind: Pcb.Wtx, flags: PcbFlag.Cid, infBytes: 1 },
];

export interface Block {
  /** One of `Pcb`. */
  kind: number;
  number: number;
  chaining: boolean;
  cid?: number;
  nad?: number;
  inf: Buffer;
}

/** Gives nothing for a frame that is not a well-formed block. */
export function parseBlock(frame: Buffer): Block | undefined {
  const [pcb] = frame;
  const shape = SHAPES.find(({ kind, flags }) => (pcb & ~flags) === kind);
  if (!shape) return undefined;
  let length = 1;
  const cid = pcb & PcbFlag.Cid ? frame[length++] : undefined;
  const nad = pcb & PcbFlag.Nad ? frame[length++] : undefined;
  const inf = frame.subarray(length);
  if (frame.length < length || inf.length !== (shape.infBytes ?? inf.length)) return undefined;
  const chaining = (pcb & shape.flags & PcbFlag.Chaining) !== 0;
  return { kind: shape.kind, number: pcb & PcbFlag.Number, chaining, cid, nad, inf };
}
