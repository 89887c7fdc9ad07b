import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { messageOf, Rc522Error } from '../core/errors';
import { type CardFileFormat, MAX_FILE_BYTES } from '../formats/card-file';

const FORMAT_BY_ENDING: Partial<Record<string, CardFileFormat>> = {
  '.json': 'proxmark-json',
  '.eml': 'eml',
  '.nfc': 'flipper',
  '.mct': 'mct',
};

export const formatOfName = (path: string): CardFileFormat => FORMAT_BY_ENDING[extname(path).toLowerCase()] ?? 'raw';

/** Reads one byte past the limit at most, which is enough for the parser to refuse a large file. */
export async function loadCardFile(path: string): Promise<Buffer> {
  try {
    return await buffer(createReadStream(path, { end: MAX_FILE_BYTES }));
  } catch (error) {
    throw new Rc522Error('BAD_INPUT', `${path} cannot be read (${messageOf(error)}).`);
  }
}

/** Never replaces a file, which may be the only backup of another card. Only its owner may read it. */
export async function saveCardFile(path: string, content: Buffer | string): Promise<void> {
  try {
    await writeFile(path, content, { flag: 'wx', mode: 0o600 });
  } catch (error) {
    const exists = (error as NodeJS.ErrnoException).code === 'EEXIST';
    if (exists) throw new Rc522Error('BAD_INPUT', `${path} exists already. Choose another name, or remove it.`);
    throw new Rc522Error('STORAGE', `${path} cannot be written (${messageOf(error)}).`);
  }
}
