import type { AnyAggregator } from './aggregator';

/** Numbers side by side. A cell that is read and written by `get` and `set` may hold any other value too. */
export class Cells {
  numbers = new Float64Array(0);
  /** From the first value that is no number on, what `get` and `set` work on. */
  values: unknown[] | undefined = undefined;

  get(at: number): unknown {
    return (this.values ?? this.numbers)[at];
  }

  set(at: number, value: unknown): void {
    if (typeof value === 'number' && !this.values) this.numbers[at] = value;
    else (this.values ??= [...this.numbers])[at] = value;
  }

  reserve(length: number): void {
    const { numbers } = this;
    if (length <= numbers.length) return;
    this.numbers = new Float64Array(2 * length);
    this.numbers.set(numbers);
  }
}

/** How an accumulator lies in `width` cells from `at` on, where it changes with no allocation. */
export interface Packing<T, A> {
  readonly width: number;
  /** Does what the aggregator's `add` does, for elements that come in the order of their arrival. */
  add(cells: Cells, at: number, value: T, timestamp: number, arrival: number): void;
  read(cells: Cells, at: number): A;
  write(cells: Cells, at: number, accumulator: A): void;
}

/** It sits on `add`, so that a copy of an aggregator that adds otherwise loses it. */
export function withPacking<T, A>(
  add: (accumulator: A, value: T, timestamp: number, arrival?: number) => A,
  packing: NoInfer<Packing<T, A>>,
): typeof add {
  return Object.assign(add, { packing });
}

export function packingOf({ add }: AnyAggregator): Packing<unknown, unknown> | undefined {
  return (add as { packing?: Packing<unknown, unknown> }).packing;
}

/** For a record's accumulator. The first parts each get a call of their own, which the JIT can inline. */
export function packTogether(parts: Packing<unknown, unknown>[]): Packing<unknown, unknown[]> {
  let width = 0;
  const offsets = parts.map((part) => (width += part.width) - part.width);
  const [first, second, third, fourth, fifth, sixth] = parts;
  return {
    width,
    add(cells, at, value, timestamp, arrival) {
      first.add(cells, at, value, timestamp, arrival);
      second?.add(cells, at + offsets[1], value, timestamp, arrival);
      third?.add(cells, at + offsets[2], value, timestamp, arrival);
      fourth?.add(cells, at + offsets[3], value, timestamp, arrival);
      fifth?.add(cells, at + offsets[4], value, timestamp, arrival);
      sixth?.add(cells, at + offsets[5], value, timestamp, arrival);
      for (let i = 6; i < parts.length; i++) parts[i].add(cells, at + offsets[i], value, timestamp, arrival);
    },
    read: (cells, at) => parts.map((part, i) => part.read(cells, at + offsets[i])),
    write: (cells, at, all) => parts.forEach((part, i) => part.write(cells, at + offsets[i], all[i])),
  };
}
