import { checkFunction } from '../model/checks';
import type { Aggregator, NeedsElements } from './aggregator';
import { beats, leaderOf, replace, type Ranked } from './leader';

type Picked<T, V> = Aggregator<T, Ranked<V> | null, V> & NeedsElements;

/** The value, whatever it is, of the element with the earliest timestamp; the first to arrive on a tie. */
export function firstOf<T, V>(select: (value: T) => V): Picked<T, V> {
  checkFunction(select, 'The selector of firstOf');
  function contend(first: Ranked<V> | null, value: T, score: number, arrival = 0) {
    return beats(score, arrival, first) ? replace(first, score, arrival, select(value)) : first;
  }
  // Nearly every element loses outright, and a short function is one that the JIT inlines.
  return leaderOf<T, V>('firstOf', (first, value, timestamp, arrival) =>
    first !== null && -timestamp < first.score ? first : contend(first, value, -timestamp, arrival),
  );
}

/** The value, whatever it is, of the element with the latest timestamp; the last to arrive on a tie. */
export function lastOf<T, V>(select: (value: T) => V): Picked<T, V> {
  checkFunction(select, 'The selector of lastOf');
  return leaderOf<T, V>(
    'lastOf',
    (last, value, timestamp, arrival = 0) =>
      beats(timestamp, -arrival, last, true) ? replace(last, timestamp, -arrival, select(value)) : last,
    true,
  );
}
