import type { Request, RequestHandler } from 'express';
import type { NodeAPI } from 'node-red';
import { messageOf, Rc522Error } from '../../src/core/errors';

const SCRIPT_ONLY_TYPES = ['application/json', 'application/octet-stream'];

/** Any web page can make a browser post a form to us, with its cookies. No form can send these content types. */
const refuseFormPosts: RequestHandler = (request, response, next) => {
  const type = request.get('content-type')?.split(';')[0].trim().toLowerCase() ?? '';
  if (request.method !== 'POST' || SCRIPT_ONLY_TYPES.includes(type)) return next();
  response.status(415).json({ code: 'BAD_INPUT', message: `Send ${SCRIPT_ONLY_TYPES.join(' or ')}.` });
};

/** Adds an admin route that needs a permission and answers in JSON. An error becomes `{ code, message, details }`. */
export function route(
  RED: NodeAPI,
  method: 'get' | 'post',
  path: string,
  permission: `${string}.${'read' | 'write'}`,
  handle: (request: Request) => unknown,
): void {
  RED.httpAdmin[method](path, RED.auth.needsPermission(permission), refuseFormPosts, async (request, response) => {
    try {
      response.json((await handle(request)) ?? {});
    } catch (error) {
      const { code, details } = error instanceof Rc522Error ? error : { code: undefined, details: undefined };
      response.status(code ? 400 : 500).json({ code, message: messageOf(error), details });
    }
  });
}
