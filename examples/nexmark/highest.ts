import type { Aggregator } from 'rxjs-windowing';

/** Every element that has the highest score. `maxBy` would give one of them, but Nexmark asks for the ties too. */
export function allHighest<T>(scoreOf: (value: T) => number): Aggregator<T, T[], T[]> {
  return {
    createAccumulator: () => [],
    add(leaders, value) {
      const lead = leaders.length ? scoreOf(value) - scoreOf(leaders[0]) : 0;
      if (lead > 0) return [value];
      if (lead === 0) leaders.push(value);
      return leaders;
    },
    getResult: (leaders) => [...leaders],
  };
}
