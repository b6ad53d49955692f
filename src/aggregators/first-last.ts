import { checkFunction } from '../model/checks';
import type { Aggregator, NeedsElements } from './aggregator';
import { beats, leaderOf, replace, type Ranked } from './leader';
import { withPacking, type Cells, type Packing } from './packing';
import { withSelector } from './selector';

type Picked<T, V> = Aggregator<T, Ranked<V> | null, V> & NeedsElements;

/** The value, whatever it is, of the element with the earliest timestamp; the first to arrive on a tie. */
export function firstOf<T, V>(select: (value: T) => V): Picked<T, V> {
  checkFunction(select, 'The selector of firstOf');
  function contend(first: Ranked<V> | null, value: T, score: number, arrival = 0) {
    return beats(score, arrival, first) ? replace(first, score, arrival, select(value)) : first;
  }
  // Nearly every element loses outright, and a short function is one that the JIT inlines.
  const add = (first: Ranked<V> | null, value: T, timestamp: number, arrival?: number) =>
    first !== null && -timestamp < first.score ? first : contend(first, value, -timestamp, arrival);
  const packing = packedLeader<T, V>((cells, at, value, timestamp, arrival) => {
    if (-timestamp > cells.numbers[at]) put(cells, at, -timestamp, arrival, select(value));
  });
  return leaderOf<T, V>('firstOf', withPacking(withSelector(add, select), packing));
}

/** The value, whatever it is, of the element with the latest timestamp; the last to arrive on a tie. */
export function lastOf<T, V>(select: (value: T) => V): Picked<T, V> {
  checkFunction(select, 'The selector of lastOf');
  const add = (last: Ranked<V> | null, value: T, timestamp: number, arrival = 0) =>
    beats(timestamp, -arrival, last, true) ? replace(last, timestamp, -arrival, select(value)) : last;
  const packing = packedLeader<T, V>((cells, at, value, timestamp, arrival) => {
    if (timestamp >= cells.numbers[at]) put(cells, at, timestamp, -arrival, select(value));
  });
  return leaderOf<T, V>('lastOf', withPacking(withSelector(add, select), packing), true);
}

/** The cells are the score, which is `-Infinity` before the first element, the arrival and the value. */
function packedLeader<T, V>(add: Packing<T, unknown>['add']): Packing<T, Ranked<V> | null> {
  return {
    width: 3,
    add,
    read: (cells, at) =>
      cells.numbers[at] === -Infinity
        ? null
        : replace(null, cells.numbers[at], cells.numbers[at + 1], cells.get(at + 2) as V),
    write: (cells, at, leader) =>
      leader ? put(cells, at, leader.score, leader.arrival, leader.value) : put(cells, at, -Infinity, 0, 0),
  };
}

function put(cells: Cells, at: number, score: number, arrival: number, value: unknown): void {
  cells.numbers[at] = score;
  cells.numbers[at + 1] = arrival;
  cells.set(at + 2, value);
}
