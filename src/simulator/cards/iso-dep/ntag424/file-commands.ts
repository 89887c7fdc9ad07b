import { FileId, MAX_LE } from '../apdu';
import { demand } from '../applet';
import { Access, CommMode, conditionsOf, DATA_HEADER_BYTES, parseDataHeader } from '../data-file';
import { demandLength, Status } from '../native';
import { KEY_COUNT, type TagState } from './state';

/** NT4H2421Gx table 69. */
const FileOption = { Sdm: 0x40, Reserved: 0xbc } as const;
const SdmOption = { Uid: 0x80, Counter: 0x40, CounterLimit: 0x20, EncryptedData: 0x10 } as const;
/** Both the file settings and their SDM part start with an option byte and two bytes of access rights. */
const OPTIONS_AND_RIGHTS_BYTES = 3;
const SDM_FIELD_BYTES = 3;

/** 10.8.1. Assumed: an answer too long for one APDU is a length error, and a read past the end a boundary error. */
export function readData(tag: TagState, data: Buffer, code: number): Buffer {
  const { offset, length } = parseDataHeader(data);
  const file = tag.fileNamedBy(data);
  const mode = file.admit('read', tag.session?.keyNo);
  tag.accept(code, data, DATA_HEADER_BYTES, mode);
  const answer = tag.answer(mode, file.slice(offset, length));
  demand(answer.length <= MAX_LE, Status.LengthError);
  return answer;
}

/** 10.8.2. */
export function writeData(tag: TagState, data: Buffer, code: number): Buffer {
  const { offset, length } = parseDataHeader(data);
  const file = tag.fileNamedBy(data);
  const mode = file.admit('write', tag.session?.keyNo);
  const content = tag.open(code, data, DATA_HEADER_BYTES, mode);
  demand(length > 0, Status.ParameterError);
  demandLength(content, length);
  content.copy(file.slice(offset, length));
  return tag.answer(mode);
}

/** 10.7.2. */
export function getFileSettings(tag: TagState, data: Buffer, code: number): Buffer {
  tag.accept(code, data, 1, CommMode.Mac);
  return tag.answer(CommMode.Mac, tag.fileNamedBy(data).settings());
}

/** 10.7.1. Of the SDM settings only the length is checked. */
export function changeFileSettings(tag: TagState, data: Buffer, code: number): Buffer {
  const file = tag.fileNamedBy(data);
  const mode = file.admit('change', tag.session?.keyNo);
  const settings = tag.open(code, data, 1, mode);
  demand(settings.length >= OPTIONS_AND_RIGHTS_BYTES, Status.LengthError);
  const [options] = settings;
  const accessRights = settings.readUInt16LE(1);
  const sdmSettings = settings.subarray(OPTIONS_AND_RIGHTS_BYTES);
  const keysExist = conditionsOf(accessRights).every((keyNo) => keyNo < KEY_COUNT || keyNo >= Access.Free);
  demand(keysExist && !(options & FileOption.Reserved), Status.ParameterError);
  demand(!(options & FileOption.Sdm) || file.isoId === FileId.Ndef, Status.PermissionDenied);
  demandLength(sdmSettings, options & FileOption.Sdm ? sdmSettingsBytes(sdmSettings) : 0);
  Object.assign(file, { options, accessRights, sdmSettings });
  return tag.answer(mode);
}

/** Which offsets are present follows from the SDM options and access rights (table 69). */
function sdmSettingsBytes(sdmSettings: Buffer): number {
  demand(sdmSettings.length >= OPTIONS_AND_RIGHTS_BYTES, Status.LengthError);
  const has = (option: number): number => (sdmSettings[0] & option ? 1 : 0);
  const [metaRead, fileRead] = conditionsOf(sdmSettings.readUInt16LE(1));
  const plainFields = metaRead === Access.Free ? has(SdmOption.Uid) + has(SdmOption.Counter) : 0;
  const encryptedFields = metaRead < KEY_COUNT ? 1 : 0;
  const macFields = fileRead === Access.Never ? 0 : 2 + 2 * has(SdmOption.EncryptedData);
  const fields = plainFields + encryptedFields + macFields + has(SdmOption.CounterLimit);
  return OPTIONS_AND_RIGHTS_BYTES + fields * SDM_FIELD_BYTES;
}
