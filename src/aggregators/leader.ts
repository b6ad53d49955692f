import { withOwned } from '../model/owned';
import type { Aggregator, NeedsElements } from './aggregator';

/** A value with its rank: the greatest score leads, and of equal scores the least arrival. */
export interface Ranked<V> {
  readonly score: number;
  readonly arrival: number;
  readonly value: V;
}

/** The best entry so far, which is changed in place. Accumulators of format 1 may share an entry, and lack the mark. */
interface OwnEntry<V> {
  score: number;
  arrival: number;
  value: V;
  own: true;
}

type Leader<V> = Ranked<V> | null;

/** An aggregator that keeps the one best entry. `newerWins` settles a tie in both score and arrival. */
export function leaderOf<T, V>(
  name: string,
  add: (leader: Leader<V>, value: T, timestamp: number, arrival?: number) => Leader<V>,
  newerWins = false,
): Aggregator<T, Leader<V>, V> & NeedsElements {
  const aggregator: Aggregator<T, Leader<V>, V> & NeedsElements = {
    name,
    commutative: true,
    needsElements: true,
    createAccumulator: () => null,
    add,
    merge: (leader, other) =>
      other && beats(other.score, other.arrival, leader, newerWins)
        ? replace(leader, other.score, other.arrival, other.value)
        : leader,
    getResult: (leader) => leader?.value as V,
  };
  return withOwned(aggregator, 1);
}

export function beats(score: number, arrival: number, leader: Leader<unknown>, newerWins = false): boolean {
  if (leader === null) return true;
  if (score !== leader.score) return score > leader.score;
  return arrival === leader.arrival ? newerWins : arrival < leader.arrival;
}

export function replace<V>(leader: Leader<V>, score: number, arrival: number, value: V): Ranked<V> {
  const entry = leader as OwnEntry<V> | null;
  if (!entry?.own) return { score, arrival, value, own: true } as OwnEntry<V>;
  entry.score = score;
  entry.arrival = arrival;
  entry.value = value;
  return entry;
}
