/** A 53-bit hash of text: two multiply-and-shift lanes, mixed at the end. Checkpoints hold these, so it must never change. */
export function hashText(text: string): number {
  let a = 0x243f6a88 ^ text.length;
  let b = 0x13198a2e;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    a = Math.imul(a ^ code, 0x9e3779b1);
    a ^= a >>> 15;
    b = Math.imul(b + code, 0x85ebca77);
    b ^= b >>> 13;
  }
  a = scramble(a + scramble(b));
  return (scramble(b ^ a) >>> 11) * 2 ** 32 + (a >>> 0);
}

/** A 32-bit hash, for spreading strings over a table. */
export function quickHash(text: string, seed = 0): number {
  let hash = seed;
  for (let i = 0; i < text.length; i++)
    hash = Math.imul(hash ^ (hash >>> 15) ^ text.charCodeAt(i), 999_999_937);
  return hash;
}

/** Spreads whole numbers evenly over 32 bits. */
export function scramble(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x7feb352d);
  bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
  return bits ^ (bits >>> 16);
}
