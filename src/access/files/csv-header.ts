import { Rc522Error } from '../../core/errors';
import { badInput, quote } from '../refusals';
import type { Column } from './cells';

export type Heading = Column | 'firstName' | 'lastName';

/** Headings are compared as their letters alone, in lower case. */
const SYNONYMS: Record<Heading, string> = {
  uid: 'uid uidhex carduid taguid cardid tagid rfid rfiduid serial serialnumber cardnumber',
  name: 'name fullname username user holder cardholder owner',
  firstName: 'firstname givenname',
  lastName: 'lastname surname familyname',
  enabled: 'enabled active',
  validFrom: 'validfrom validsince from start startdate firstvalidday',
  validUntil:
    'validuntil validto until to end enddate expires expiry expirydate expiration expirationdate lastvalidday',
  hours: 'hours weeklyhours schedule',
  doors: 'doors door readers reader',
  groups: 'groups group',
  strength: 'strength minstrength minimumstrength',
  admin: 'admin administrator',
};
const HEADINGS = new Map(
  Object.entries(SYNONYMS).flatMap(([heading, words]) => words.split(' ').map((word) => [word, heading as Heading])),
);
/** To pass over such a column could let a card in that the file keeps out. */
const LIKE_A_RULE = new RegExp(
  [
    'vali|expir|until|hour|door|group|streng|enabl|disabl|activ|block|revok|status|suspend|locked|allowed',
    '^(lost|stolen|days|weekdays|firstday|lastday)$',
    'g[uü]ltig|ablauf|aktiv|sperr|gruppe|^(bis|tür|türen|zeiten|actif)$',
  ].join('|'),
);

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_TITLE_ROWS = 50;
const MAX_LINE_LENGTH = 50_000;

const lettersOf = (cell: string): string => cell.toLowerCase().replace(/[^\p{L}\d]/gu, '');

export function refuseLongLine(line: string): void {
  if (line.length <= MAX_LINE_LENGTH) return;
  throw new Rc522Error('TOO_LARGE', `A line has over ${MAX_LINE_LENGTH} characters. Is this a list of cards?`);
}

/** Finds the line that names the most columns, one of them the UID, and what separates them. */
export function findHeader(text: string): { offset: number; rowsAbove: number; delimiter: string } {
  let best;
  let mostColumns = 0;
  let rowsAbove = 0;
  for (const { 0: line, index: offset } of text.matchAll(/[^\r\n]*(?:\r\n?|\n|$)/g)) {
    refuseLongLine(line);
    for (const delimiter of DELIMITERS) {
      const headings = line.split(delimiter).flatMap((cell) => HEADINGS.get(lettersOf(cell)) ?? []);
      const columns = headings.includes('uid') ? new Set(headings).size : 0;
      if (columns > mostColumns) [best, mostColumns] = [{ offset, rowsAbove, delimiter }, columns];
    }
    if (++rowsAbove > MAX_TITLE_ROWS) break;
  }
  if (best) return best;
  throw badInput(
    'The file is not an esp-rfid backup, and has no header with a "UID" column. A CSV file needs one, such as: ' +
      'UID,Name,Valid until',
  );
}

/** What each column holds; undefined for one that is passed over. */
export function readHeader(cells: string[], warnings: string[]): (Heading | undefined)[] {
  const headings = cells.map((cell) => HEADINGS.get(lettersOf(cell)));
  headings.forEach((heading, i) => {
    const cell = quote(cells[i]);
    if (heading && headings.indexOf(heading) < i) {
      throw badInput(`The columns ${quote(cells[headings.indexOf(heading)])} and ${cell} mean the same. Delete one.`);
    }
    if (heading || cells[i] === '') return;
    if (LIKE_A_RULE.test(lettersOf(cells[i]))) {
      const known = 'Enabled, Valid from, Valid until, Hours, Doors, Groups or Strength';
      throw badInput(`The column ${cell} looks like a rule, but is not known. Name it ${known}, or delete it.`);
    }
    warnings.push(`The column ${cell} is not known, and was passed over.`);
  });
  return headings;
}
