/**
 * How many levels of a value, from the outside, are objects whose identity does not matter, since only this package
 * can reach them. A list stands for one such level, and says the same of each place in it. A checkpoint keeps shared
 * objects shared, but to look for one among the earlier ones costs more than to write it, and these are spared that.
 */
export type Owned = number | readonly Owned[];

/** The same for each field of a row. */
export type OwnedFields = Readonly<Record<string, Owned>>;

const OWNED = Symbol.for('rxjs-windowing.owned');

/** Says so of an aggregator's accumulators, or a trigger's states. A copy with other methods does not inherit it. */
export function withOwned<Maker extends object>(maker: Maker, owned: Owned): Maker {
  return Object.defineProperty(maker, OWNED, { value: owned });
}

export function ownedBy(maker: object): Owned {
  return (maker as { [OWNED]?: Owned })[OWNED] ?? 0;
}

/** The same for what is at a place in the value or, with no place, anywhere in it. */
export function ownedInside(owned: Owned, place = -1): Owned {
  return typeof owned === 'number' ? Math.max(owned - 1, 0) : (owned[place] ?? 0);
}
