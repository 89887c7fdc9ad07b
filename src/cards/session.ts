import type { AuthResult, CardType } from '../core/card';
import type { CardLink } from '../iso14443/link';
import type { Key } from './keys';

/** A card, from its arrival until it leaves. */
export interface CardSession {
  link: CardLink;
  type: CardType;
  sak: number;
  atqa: number;
  /** The answer to GET_VERSION, if the card has that command. */
  version?: Buffer;
  /** The keys that the card has proved since it arrived, latest first. */
  proven: Key[];
  /** Passwords, as hex, that this tag has refused or left unanswered. They are not sent again. */
  spentPasswords: Set<string>;
}

/** What came of asking a card to prove a key. */
export interface Proof {
  method: AuthResult['method'];
  /** The key that fitted, if any did. */
  key?: Key;
  /** Whether anyone could know that key. */
  isPublic?: boolean;
}
