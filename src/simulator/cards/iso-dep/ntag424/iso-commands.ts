import { type Apdu, FileId, NDEF_APPLICATION_NAME, PICC_NAME, SelectAnswer, SelectBy, Sw } from '../apdu';
import { demand, NO_DATA } from '../applet';
import type { TagFile, TagState } from './state';

/** P1 of ISOReadBinary and ISOUpdateBinary (NT4H2421Gx table 87). */
const SHORT_ID_FLAG = 0x80;
const SHORT_ID_MASK = 0x1f;

function findFile(tag: TagState, matches: (isoId: number) => boolean): TagFile {
  const file = [...tag.files.values()].find(({ isoId }) => matches(isoId));
  demand(tag.applicationSelected && file, Sw.NotFound);
  return file;
}

/** 10.9.1. A selection that fails leaves the old one in place. */
export function selectFile(tag: TagState, { p1, p2, data }: Apdu): Buffer {
  demand(p1 <= SelectBy.Name && (p2 === SelectAnswer.Fci || p2 === SelectAnswer.None), Sw.WrongP1P2);
  if (p1 === SelectBy.Name) {
    demand(data.equals(PICC_NAME) || data.equals(NDEF_APPLICATION_NAME), Sw.NotFound);
    tag.selectLevel(data.equals(PICC_NAME) ? 'picc' : 'application');
  } else if (data.length === 0 && (p1 === SelectBy.FileId || p1 === SelectBy.Parent)) {
    tag.selectLevel('picc');
  } else {
    demand(data.length === 2 && p1 !== SelectBy.Parent, Sw.LcInconsistent);
    selectById(tag, p1, data.readUInt16BE());
  }
  return NO_DATA;
}

function selectById(tag: TagState, selectBy: number, id: number): void {
  if (id === FileId.Master && selectBy === SelectBy.FileId) tag.selectLevel('picc');
  else if (id === FileId.Application && selectBy !== SelectBy.ChildEf) tag.selectLevel('application');
  else tag.selectedFile = findFile(tag, (isoId) => isoId === id && selectBy !== SelectBy.ChildDf);
}

/**
 * The addressed file from the offset on. These commands need free access, and no authentication may be active (tables
 * 89 and 92). Assumed: a short file identifier is the low five bits of the long one.
 */
function fromOffset(tag: TagState, { p1, p2 }: Apdu, operation: 'read' | 'write'): Buffer {
  const short = p1 & SHORT_ID_FLAG;
  const shortId = short ? p1 - SHORT_ID_FLAG : 0;
  demand(shortId < SHORT_ID_MASK, Sw.WrongP1P2);
  if (shortId) tag.selectedFile = findFile(tag, (isoId) => (isoId & SHORT_ID_MASK) === shortId);
  demand(tag.selectedFile, Sw.ConditionsNotSatisfied);
  demand(!tag.session && tag.selectedFile.isFree(operation), Sw.SecurityNotSatisfied);
  const rest = tag.selectedFile.content.subarray(short ? p2 : (p1 << 8) | p2);
  demand(rest.length > 0, Sw.WrongP1P2);
  return rest;
}

/** 10.9.2. Asking for more than there is gives the rest of the file. */
export function readBinary(tag: TagState, apdu: Apdu): Buffer {
  demand(apdu.le && apdu.data.length === 0, Sw.WrongLength);
  return fromOffset(tag, apdu, 'read').subarray(0, apdu.le);
}

/** 10.9.3. */
export function updateBinary(tag: TagState, apdu: Apdu): Buffer {
  demand(apdu.data.length > 0, Sw.WrongLength);
  const rest = fromOffset(tag, apdu, 'write');
  demand(apdu.data.length <= rest.length, Sw.ConditionsNotSatisfied);
  apdu.data.copy(rest);
  return NO_DATA;
}
