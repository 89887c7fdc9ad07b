import type { RequestHandler } from 'express';

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS'];
const SCRIPT_ONLY_TYPES = ['application/json', 'application/octet-stream'];

/** Any web page can make a browser post a form to us, with its cookies. No form can send these content types. */
export const refuseFormPosts: RequestHandler = (request, response, next) => {
  const type = request.get('content-type')?.split(';')[0].trim().toLowerCase() ?? '';
  if (SAFE_METHODS.includes(request.method) || SCRIPT_ONLY_TYPES.includes(type)) return next();
  response.status(415).json({ code: 'BAD_INPUT', message: `Send ${SCRIPT_ONLY_TYPES.join(' or ')}.` });
};
