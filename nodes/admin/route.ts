import type { Request } from 'express';
import type { NodeAPI } from 'node-red';
import { messageOf, Rc522Error } from '../../src/core/errors';

/** Adds an admin route that needs a permission and answers in JSON. An error becomes `{ code, message, details }`. */
export function route(
  RED: NodeAPI,
  method: 'get' | 'post',
  path: string,
  permission: `${string}.${'read' | 'write'}`,
  handle: (request: Request) => unknown,
): void {
  RED.httpAdmin[method](path, RED.auth.needsPermission(permission), async (request, response) => {
    try {
      response.json((await handle(request)) ?? {});
    } catch (error) {
      const { code, details } = error instanceof Rc522Error ? error : { code: undefined, details: undefined };
      response.status(code ? 400 : 500).json({ code, message: messageOf(error), details });
    }
  });
}
