import type { Spelling } from '../model/entries';

/** A row as a spreadsheet numbers it, or an entry of an array counted from 1. */
export interface Row {
  row: number;
  /** Gives the card or group, still unchecked. It throws if the row is faulty. */
  read(): unknown;
}

export interface Table {
  rows: Row[];
  /** What the user should know, although the import can go ahead. */
  warnings: string[];
  /** For a format that leaves no choice. */
  spelling?: Spelling;
}
