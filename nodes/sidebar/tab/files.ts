import { MAX_UPLOAD_BYTES } from '../api';
import { t } from './widgets';

const KEEP_URL_MS = 60_000;

export class UploadError extends Error {
  constructor(
    message: string,
    readonly details?: unknown,
  ) {
    super(message);
  }
}

/** Posts a file to an admin route. One byte past the limit is enough for the route to refuse it. */
export async function upload<T>(route: string, file: File): Promise<T> {
  const data = await file
    .slice(0, MAX_UPLOAD_BYTES + 1)
    .arrayBuffer()
    .catch(() => Promise.reject(new UploadError(t('file.changed'))));
  const request = { method: 'POST', contentType: 'application/octet-stream', processData: false, data };
  try {
    return (await $.ajax(`rc522/${route}`, request)) as T;
  } catch (failure) {
    const { responseJSON = {}, status } = failure as { responseJSON?: Partial<UploadError>; status: number };
    const { message = t('file.failed', { status }), details } = responseJSON;
    throw new UploadError(message, details);
  }
}

/** Saves what a route has answered. A plain link to the route would lack the user's token. */
export function download(name: string, content: BlobPart): void {
  const href = URL.createObjectURL(new Blob([content], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_URL_MS);
}
