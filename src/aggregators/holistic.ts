// A holistic function is one whose exact result takes all of a window's values, as a median does.
import { check, checkOptions } from '../model/checks';
import type { Aggregator, AnyAggregator } from './aggregator';
import { withSelector } from './selector';

/** Options of the aggregators that keep every value. */
export interface ExactOptions {
  /** Default `true`. With `false`, a window holds a small sketch in place of its values, and gives an estimate. */
  exact?: boolean;
}

/** The values of a range of slices, which can come and go. */
export interface RunningValues<All, R> {
  /** `values` are joining a slice that holds `besides`, or else are a slice of their own. */
  add(values: All, besides?: All): void;
  delete(values: All): void;
  getResult(): R;
}

/** One way to hold a window's values. */
export interface Form<V, Held, R> {
  create(): Held;
  add(held: Held, value: V): Held;
  getResult(held: Held): R;
}

export interface ExactForm<V, All, R> extends Form<V, All, R> {
  createRunning(): RunningValues<All, R>;
}

export interface SketchForm<V, Sketch, R> extends Form<V, Sketch, R> {
  merge(sketch: Sketch, other: Sketch): Sketch;
}

interface Exact<All> {
  all: All;
}

/** Stands for the values of a window that shares them with others. Whoever keeps those supplies the results. */
export interface ResultOnly<R = unknown> {
  readonly result: R;
  /** The result after the element that is about to be added. */
  readonly next?: R;
}

/** What overlapping windows need, to hold each value once. */
export interface Holistic {
  readonly isExact: boolean;
  /** Merges accumulators of either form into sketches. */
  readonly sketching: AnyAggregator;
  /** `undefined` for a sketch. */
  valuesIn(accumulator: unknown): unknown;
  createRunning(): RunningValues<unknown, unknown>;
}

/** It sits on `merge`, so that a copy of an aggregator with accumulators of another shape loses it. */
export function holisticOf({ merge }: Pick<AnyAggregator, 'merge'>): Holistic | undefined {
  return (merge as { holistic?: Holistic } | undefined)?.holistic;
}

export function isResultOnly(accumulator: unknown): accumulator is ResultOnly {
  return 'result' in (accumulator as object);
}

export function exactOf(options: ExactOptions): boolean {
  checkOptions(options, ['exact']);
  const { exact = true } = options;
  check(typeof exact === 'boolean', 'exact', 'true or false', exact);
  return exact;
}

/**
 * A checkpoint may bring accumulators of either form, whatever `isExact` says now. A sketch cannot become exact, so
 * whatever meets one becomes a sketch.
 */
export function holisticAggregator<T, V, All extends Iterable<V>, Sketch extends object, R>(
  name: string,
  valueOf: (element: T) => V | undefined,
  isExact: boolean,
  exact: ExactForm<V, All, R>,
  sketch: SketchForm<V, Sketch, R>,
): Aggregator<T, unknown, R> {
  type Held = Exact<All> | Sketch;

  function mergeIntoSketch(into: Sketch, other: Held): Sketch {
    if (!('all' in other)) return sketch.merge(into, other);
    for (const value of other.all) into = sketch.add(into, value);
    return into;
  }

  const toSketch = (held: Held) => ('all' in held ? mergeIntoSketch(sketch.create(), held) : held);

  function add(held: Held | ResultOnly<R>, element: T): Held | ResultOnly<R> {
    if ('result' in held) return { result: held.next as R };
    const value = valueOf(element);
    if (value === undefined) return held;
    if (!isExact || !('all' in held)) return sketch.add(toSketch(held), value);
    held.all = exact.add(held.all, value);
    return held;
  }

  function merge(held: Held, other: Held): Held {
    if (!isExact || !('all' in held) || !('all' in other)) return mergeIntoSketch(toSketch(held), other);
    for (const value of other.all) held.all = exact.add(held.all, value);
    return held;
  }

  function getResult(held: Held | ResultOnly<R>): R {
    if ('result' in held) return held.result;
    return 'all' in held ? exact.getResult(held.all) : sketch.getResult(held);
  }

  const holistic: Holistic = {
    isExact,
    sketching: { createAccumulator: sketch.create, add, merge: mergeIntoSketch, getResult },
    valuesIn: (held: Held) => (isExact && 'all' in held ? held.all : undefined),
    createRunning: exact.createRunning,
  };
  return {
    name,
    commutative: true,
    createAccumulator: isExact ? () => ({ all: exact.create() }) : sketch.create,
    add: withSelector(add, valueOf),
    merge: Object.assign(merge, { holistic }),
    getResult,
  };
}
