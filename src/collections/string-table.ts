/**
 * Finds strings in a list, by open addressing. It holds only numbers, so to add a string takes one cache miss, where
 * a Map takes several. A look-up must hash the string each time, which a Map need not.
 */
export class StringTable {
  /** Pairs of a hash, which is never 0, and an index. At least half are empty. */
  private pairs = new Int32Array(16);
  private size = 0;
  /** So that nobody can choose keys that collide. */
  private readonly seed = Math.floor(Math.random() * 2 ** 30);

  constructor(private readonly list: readonly unknown[]) {}

  find(text: string): number | undefined {
    const { pairs } = this;
    const hash = this.hashOf(text);
    for (let at = this.wrap(hash); pairs[at]; at = this.wrap(at + 2)) {
      if (pairs[at] === hash && this.list[pairs[at + 1]] === text) return pairs[at + 1];
    }
  }

  /** For a string that is not in the table. */
  add(text: string, index: number): void {
    const { pairs } = this;
    if (4 * ++this.size > pairs.length) {
      this.pairs = new Int32Array(2 * pairs.length);
      for (let at = 0; at < pairs.length; at += 2) if (pairs[at]) this.put(pairs[at], pairs[at + 1]);
    }
    this.put(this.hashOf(text), index);
  }

  private put(hash: number, index: number): void {
    let at = this.wrap(hash);
    while (this.pairs[at]) at = this.wrap(at + 2);
    this.pairs[at] = hash;
    this.pairs[at + 1] = index;
  }

  /** The start of a pair. */
  private wrap(at: number): number {
    return at & (this.pairs.length - 2);
  }

  private hashOf(text: string): number {
    let hash = this.seed;
    for (let i = 0; i < text.length; i++) {
      hash = Math.imul(hash ^ text.charCodeAt(i), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    return hash | 1;
  }
}
