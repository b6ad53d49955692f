import { checkFunction } from '../model/checks';
import type { Aggregator, NeedsElements } from './aggregator';
import { beats, leaderOf, replace, type Ranked } from './leader';

type Picked<T, V> = Aggregator<T, Ranked<V> | null, V> & NeedsElements;

/** The value, whatever it is, of the element with the earliest timestamp; the first to arrive on a tie. */
export function firstOf<T, V>(select: (value: T) => V): Picked<T, V> {
  checkFunction(select, 'The selector of firstOf');
  return leaderOf<T, V>('firstOf', (first, value, timestamp, arrival = 0) =>
    beats(-timestamp, arrival, first) ? replace(first, -timestamp, arrival, select(value)) : first,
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
