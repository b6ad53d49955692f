import { copyData } from '../model/copy';
import type { Aggregator } from './aggregator';

/** A fold's result is its accumulator, so one that was `shown` is copied before the user's function changes it. */
interface Box<V> {
  value: V;
  shown: boolean;
}

function update<V, T>(box: Box<V>, step: (accumulator: V, value: T) => V, value: T): Box<V> {
  box.value = step(box.shown ? copyData(box.value) : box.value, value);
  box.shown = false;
  return box;
}

function reveal<V>(box: Box<V>): V {
  box.shown = true;
  return box.value;
}

export function folding<T, A>(
  step: (accumulator: A, value: T) => A,
  createSeed: () => A,
): Aggregator<T, Box<A>, A> {
  return {
    name: 'foldWindow',
    createAccumulator: () => ({ value: createSeed(), shown: false }),
    add: (box, value) => update(box, step, value),
    getResult: reveal,
  };
}

export function reducing<T>(
  step: (a: T, b: T) => T,
  commutative: boolean,
): Aggregator<T, Box<T> | null, T | undefined> {
  return {
    name: 'reduceWindow',
    commutative,
    createAccumulator: () => null,
    add: (box, value) => (box ? update(box, step, value) : { value, shown: false }),
    merge(box, other) {
      if (!other) return box;
      return box ? update(box, step, other.value) : { ...other };
    },
    getResult: (box) => (box ? reveal(box) : undefined),
  };
}
