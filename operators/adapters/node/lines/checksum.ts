/** An odd number, and its powers modulo 2³². Checkpoints hold these sums, so it must never change. */
const BASE = 0x9e3779b1;
const BASE_2 = 0xffe6cc61;
const BASE_3 = 0xcc042811;
const BASE_4 = 0x1f76bcc1;

/**
 * The checksum of content that is longer by `bytes`. That of no content is 0. A hash of `crypto` cannot go on from a saved
 * value, and `zlib` has no `crc32` before Node 20.15.
 */
export function extendChecksum(sum: number, bytes: Uint8Array): number {
  let i = 0;
  // Four steps of the loop below at once, which halves the time.
  for (; i + 4 <= bytes.length; i += 4) {
    const word =
      Math.imul(bytes[i], BASE_3) + Math.imul(bytes[i + 1], BASE_2) + Math.imul(bytes[i + 2], BASE);
    sum = (Math.imul(sum, BASE_4) + word + bytes[i + 3]) | 0;
  }
  for (; i < bytes.length; i++) sum = (Math.imul(sum, BASE) + bytes[i]) | 0;
  return sum;
}
