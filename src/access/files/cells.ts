import type { CardEntry } from '../model/entries';

export type Column = keyof CardEntry;

/** The headings of an export, in order. */
export const HEADINGS: Record<Column, string> = {
  uid: 'UID',
  name: 'Name',
  enabled: 'Enabled',
  validFrom: 'Valid from',
  validUntil: 'Valid until',
  hours: 'Hours',
  doors: 'Doors',
  groups: 'Groups',
  strength: 'Strength',
  admin: 'Admin',
};

/** In the UID column, this word makes the row a group. */
export const GROUP_ROW = 'group';
/** A cell that lifts a limit. */
export const NO_LIMIT = '-';

/** Text that a spreadsheet would run as a formula, or turn into a number, a date or a truth value. */
const NOT_PLAIN_TEXT =
  /^'*([\s=+\-@＝＋－＠\d.,(#$€£]|(true|false|wahr|falsch|vrai|faux)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ ./-]*\d)/i;

/** An apostrophe in front keeps a cell as text. */
export const guardCell = (text: string): string => (NOT_PLAIN_TEXT.test(text) ? `'${text}` : text);

/** Undoes `guardCell`, and leaves a name such as 't Hart alone. */
export const unguardCell = (cell: string): string =>
  cell.startsWith("'") && NOT_PLAIN_TEXT.test(cell) ? cell.slice(1) : cell;
