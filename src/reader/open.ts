import { Reader } from './reader';
import type { ReaderSettings } from './settings';

/** Starts a reader. Throws BAD_INPUT for settings that cannot work; a missing chip is only a state of its health. */
export function openReader(settings: Partial<ReaderSettings> = {}): Reader {
  return new Reader(settings);
}
