import type { Node } from 'node-red';
import type { Connection } from './connection';

export const READER_TYPE = 'rc522-reader';

/** The config node. Its reader runs only while a node uses it, so a forgotten one never holds the device. */
export interface ReaderNode extends Node {
  /** Starts the reader if need be, and counts `user` until it closes. Throws BAD_INPUT for bad settings. */
  use(user: Node): Connection;
  stopIfUnused(): void;
  /** Undefined while the reader is not running. */
  connection?: Connection;
}

/** Every deployed reader, those inside subflows too. */
export const readers = new Set<ReaderNode>();
