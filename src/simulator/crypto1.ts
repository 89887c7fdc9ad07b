/**
 * Stands in for Crypto1's three passes (MF1S50yyX 8.4 and 12.1). The cipher itself is not computed, because the host
 * never sees it. What is kept is that both sides agree only if key, UID and both nonces are the same.
 */
export interface Handshake {
  /** Eight bytes: the reader's nonce, then its proof. */
  readerToken: Buffer;
  cardToken: Buffer;
  /** Marks the frames of this session. Never zero. */
  cipher: number;
}

export function handshake(key: Buffer, uid: Buffer, cardNonce: Buffer, readerNonce: Buffer): Handshake {
  // FNV-1a
  let hash = 0x811c9dc5;
  for (const part of [key, uid, cardNonce, readerNonce]) {
    for (const byte of part) hash = Math.imul(hash ^ byte, 0x01000193);
  }
  const readerToken = Buffer.concat([readerNonce], 8);
  readerToken.writeInt32LE(hash, 4);
  const cardToken = Buffer.alloc(4);
  cardToken.writeInt32BE(~hash);
  return { readerToken, cardToken, cipher: hash | 1 };
}
