/// <reference types="node" preserve="true" />
/** The driver, for programs without Node-RED. See docs/library.md. */

export { type Key, type KeyKind, makeKey } from './cards/keys';
export type { ApduResult } from './cards/operations/apdu';
export type { AuthOptions } from './cards/operations/authenticate';
export type { CardInfo } from './cards/operations/info';
export type { ReadMode, WriteMode } from './cards/operations/modes';
export type { ReadOptions, ReadResult } from './cards/operations/read';
export type { WriteOptions, WriteResult } from './cards/operations/write';
export type { AuthResult, Card, CardType } from './core/card';
export { type ErrorCode, Rc522Error } from './core/errors';
export type { NdefRecord } from './ndef';
export type { Health } from './reader/loop';
export { type CardInHand, openReader, simulateCard } from './reader/open';
export type { CardChoice, Reader, Statistics } from './reader/reader';
export type { ReaderSettings } from './reader/settings';
