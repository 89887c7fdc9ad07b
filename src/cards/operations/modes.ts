export const READ_MODES = ['blocks', 'text', 'ndef', 'value', 'dump', 'info'] as const;

export const WRITE_MODES = [
  'blocks',
  'text',
  'ndef',
  'value',
  'increment',
  'decrement',
  'copy-value',
  'restore',
  'erase',
  'keys',
  'lock',
  'uid',
  'issue',
  'unissue',
] as const;

export type ReadMode = (typeof READ_MODES)[number];
export type WriteMode = (typeof WRITE_MODES)[number];
