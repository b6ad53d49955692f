import { quickHash } from '../model/hash';

/** Gives a string's index. For one that it lacks it gives `undefined`, and notes `newIndex` if there is one. */
export type StringTable = (text: string, newIndex?: number) => number | undefined;

/**
 * Finds strings in a list, by open addressing. It holds only numbers, so to add a string takes one cache miss, where
 * a Map takes several. A look-up must hash the string each time, which a Map need not.
 */
export function stringTable(list: readonly unknown[]): StringTable {
  // So that nobody can choose keys that collide.
  const seed = Math.floor(Math.random() * 2 ** 30);
  // Pairs of a hash, which is never 0, and an index. It doubles once it is half full.
  let pairs = new Int32Array(16);

  /** The start of the string's pair, or of the empty one where it belongs. */
  function placeOf(hash: number, text?: string): number {
    let at = hash & (pairs.length - 2);
    while (pairs[at] && (pairs[at] !== hash || list[pairs[at + 1]] !== text))
      at = (at + 2) & (pairs.length - 2);
    return at;
  }

  function put(hash: number, index: number): void {
    const at = placeOf(hash);
    pairs[at] = hash;
    pairs[at + 1] = index;
  }

  function grow(old: Int32Array): void {
    pairs = new Int32Array(2 * old.length);
    for (let at = 0; at < old.length; at += 2) if (old[at]) put(old[at], old[at + 1]);
  }

  return (text, newIndex) => {
    const hash = quickHash(text, seed) | 1;
    const at = placeOf(hash, text);
    if (pairs[at]) return pairs[at + 1];
    if (newIndex === undefined) return;
    if (4 * list.length > pairs.length) grow(pairs);
    put(hash, newIndex);
  };
}
