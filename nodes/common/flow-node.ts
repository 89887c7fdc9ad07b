import { setMaxListeners } from 'node:events';
import type { Node, NodeAPI, NodeDef, NodeMessageInFlow, NodeStatus } from 'node-red';
import { messageOf, Rc522Error } from '../../src/core/errors';

export type Message = NodeMessageInFlow & Record<string, unknown>;

/** A node's properties as the flow file holds them: any may be missing, and a number may be text. */
export type Settings = NodeDef & Record<string, unknown>;

export interface Reply {
  status: NodeStatus;
  /** The output that passes the message on, counted from 0. */
  output?: number;
}

/** Changes the message in place. Giving no reply ends it quietly. `closing` aborts when the node is redeployed. */
type Handler = (msg: Message, closing: AbortSignal) => Promise<Reply | undefined> | Reply | undefined;

/** Gives every input message exactly one end: it is passed on, or it goes to a Catch node with its error code. */
export function onMessage(node: Node, handle: Handler): void {
  const closing = new AbortController();
  // Every waiting message listens.
  setMaxListeners(0, closing.signal);
  const pending = new Set<Promise<void>>();

  node.on('input', (input, send, done) => {
    const msg = input as Message;
    const work = (async () => {
      try {
        const reply = await handle(msg, closing.signal);
        if (reply) {
          node.status(reply.status);
          send([...Array<null>(reply.output ?? 0).fill(null), msg]);
        }
        done();
      } catch (error) {
        // Node-RED 4.0 leaves the code out of msg.error.
        if (error instanceof Rc522Error) msg.details = { code: error.code, ...error.details };
        node.status(errorStatus(error));
        done(error instanceof Error ? error : new Error(String(error)));
      }
    })().finally(() => pending.delete(work));
    pending.add(work);
  });

  node.on('close', (done: () => void) => {
    closing.abort();
    void Promise.all(pending).then(() => done());
  });
}

export function errorStatus(error: unknown): NodeStatus {
  const namesItsCause = !(error instanceof Rc522Error) || error.code === 'READER_OFFLINE';
  const text = namesItsCause ? messageOf(error).split('. ')[0] : error.code.toLowerCase().replaceAll('_', ' ');
  return { fill: 'red', shape: 'dot', text };
}

/** The config node of this type that a property names, unless it is missing or disabled. */
export function configNode<T extends Node>(RED: NodeAPI, id: unknown, type: string): T | undefined {
  const node = typeof id === 'string' ? RED.nodes.getNode(id) : undefined;
  return node?.type === type ? (node as T) : undefined;
}
