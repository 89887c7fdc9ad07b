export { decodeNdef } from './decode';
export { encodeNdef } from './encode';
export type { NdefRecord } from './record';
