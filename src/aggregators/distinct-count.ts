import { check, checkFunction, checkOptions } from '../model/checks';
import { hashText } from '../model/hash';
import { encodeKey } from '../model/keys';
import type { Aggregator } from './aggregator';
import { exactDistinctCountOf } from './exact-distinct-count';

/** The values' hashes while they are few, then the registers of a HyperLogLog. */
type Sketch = Set<number> | Uint8Array;

const EXACT_UP_TO = 1024;
const REGISTERS = 16_384;

/**
 * How many different values there are, compared as keys are. Exact up to 1,024; past that, 16 kB and a standard
 * error of 0.8%. Missing values are skipped, and `NaN` is one value.
 */
export function distinctCountOf<T>(select: (value: T) => unknown): Aggregator<T, Sketch, number>;
/** With `exact`, every different value is kept, up to 5 million in a window, and the count has no error. */
export function distinctCountOf<T>(
  select: (value: T) => unknown,
  options: { exact?: boolean },
): Aggregator<T, unknown, number>;
export function distinctCountOf<T>(
  select: (value: T) => unknown,
  options?: { exact?: boolean },
): Aggregator<T, unknown, number> {
  checkFunction(select, 'The selector of distinctCountOf');
  // `selectors.map(distinctCountOf)` passes an index here.
  if (options === undefined || typeof options === 'number') return sketchedCountOf(select);
  checkOptions(options, ['exact']);
  const { exact = false } = options;
  check(typeof exact === 'boolean', 'exact', 'true or false', exact);
  return exact ? exactDistinctCountOf(select) : sketchedCountOf(select);
}

function sketchedCountOf<T>(select: (value: T) => unknown): Aggregator<T, Sketch, number> {
  return {
    name: 'distinctCountOf',
    commutative: true,
    createAccumulator: () => new Set(),
    add(sketch, element) {
      const value = select(element);
      return value === null || value === undefined ? sketch : include(sketch, hashText(encodeKey(value)));
    },
    merge(sketch, other) {
      if ('size' in other) return [...other].reduce(include, sketch);
      const registers = toRegisters(sketch);
      for (let i = 0; i < REGISTERS; i++) registers[i] = Math.max(registers[i], other[i]);
      return registers;
    },
    getResult: (sketch) => ('size' in sketch ? sketch.size : Math.round(estimate(sketch))),
  };
}

function include(sketch: Sketch, hash: number): Sketch {
  if ('size' in sketch) return sketch.add(hash).size > EXACT_UP_TO ? toRegisters(sketch) : sketch;
  const register = Math.floor(hash / 2 ** 32) % REGISTERS;
  sketch[register] = Math.max(sketch[register], Math.clz32(hash) + 1);
  return sketch;
}

function toRegisters(sketch: Sketch): Uint8Array {
  return 'size' in sketch
    ? ([...sketch].reduce<Sketch>(include, new Uint8Array(REGISTERS)) as Uint8Array)
    : sketch;
}

/** Ertl's estimator (2017), whose series for the empty registers leaves no bias to correct at small counts. */
function estimate(registers: Uint8Array): number {
  let empty = 0;
  let sum = 0;
  for (let i = 0; i < REGISTERS; i++) {
    if (registers[i]) sum += 0.5 / 2 ** (registers[i] - 1);
    else empty++;
  }
  let power = empty / REGISTERS;
  let series = power;
  for (let weight = 1; power > 0; weight *= 2) series += (power *= power) * weight;
  return (REGISTERS * REGISTERS) / (2 * Math.LN2 * (sum + REGISTERS * series));
}
