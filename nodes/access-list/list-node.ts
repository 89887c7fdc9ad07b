import type { Node, NodeAPI } from 'node-red';
import type { AccessList } from '../../src/access/access-list';
import { Rc522Error } from '../../src/core/errors';
import { configNode } from '../common/flow-node';

export interface AccessListNode extends Node {
  /** Throws if the node's settings are wrong. */
  accessList(): AccessList;
}

/** The list of the config node with this ID. */
export function accessListOf(RED: NodeAPI, id: unknown): AccessList {
  const node = configNode<AccessListNode>(RED, id, 'rc522-access-list');
  if (node) return node.accessList();
  throw new Rc522Error('BAD_INPUT', 'The access list is missing or disabled. Open the node and choose one.');
}

/** Runs `setUp` now. What it throws is kept for each later call, so that wrong settings fail every message. */
export function settle<T>(setUp: () => T, onError: (error: unknown) => void): () => T {
  try {
    const value = setUp();
    return () => value;
  } catch (error) {
    onError(error);
    return () => {
      throw error;
    };
  }
}

/** A text setting; undefined if it is empty. */
export function textSetting(value: unknown): string | undefined {
  return (typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '') || undefined;
}
