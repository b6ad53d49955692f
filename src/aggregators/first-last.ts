import { checkFunction } from '../model/checks';
import type { Aggregator, NeedsElements } from './aggregator';
import { bestOf, type Ranked } from './ranked';

type Picked<T, V> = Aggregator<T, Ranked<V> | null, V> & NeedsElements;

/** The value, whatever it is, of the element with the earliest timestamp; the first to arrive on a tie. */
export function firstOf<T, V>(select: (value: T) => V): Picked<T, V> {
  checkFunction(select, 'The selector of firstOf');
  return bestOf('firstOf', (value, timestamp, arrival) => ({
    score: -timestamp,
    arrival,
    value: select(value),
  }));
}

/** The value, whatever it is, of the element with the latest timestamp; the last to arrive on a tie. */
export function lastOf<T, V>(select: (value: T) => V): Picked<T, V> {
  checkFunction(select, 'The selector of lastOf');
  return bestOf(
    'lastOf',
    (value, score, arrival) => ({ score, arrival: -arrival, value: select(value) }),
    true,
  );
}
