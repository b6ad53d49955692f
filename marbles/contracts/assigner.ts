import type { AssignerDefinition } from '../../src/window/assigner';
import { sameWindow } from '../../src/model/window';
import { deepEqual } from '../equal';
import { describe, runCases, type BrokenContract, type CaseOptions } from './cases';

/** Around zero, where negative times go wrong, and around the present. */
const RANGES = [
  [-50, 50],
  [-1e9, 1e9],
  [1.6e12, 1.9e12],
] as const;

/**
 * Runs an assigner through seeded cases, and lists the contracts that it breaks.
 *
 * @example expect(checkAssigner(myAssigner)).toEqual([]);
 */
export function checkAssigner<T>(
  assigner: AssignerDefinition<T>,
  options: CaseOptions<T> = {},
): BrokenContract[] {
  return runCases(options, ({ int, sample, demand }) => {
    const value = sample();
    const [low, high] = RANGES[int(0, RANGES.length - 1)];
    const first = int(low, high);
    const assign = (time: number) =>
      assigner.assignWindows(value, time).map(({ start, end }) => ({ start, end }));
    const edges = assign(first)
      .slice(0, 1)
      .flatMap(({ start, end }) => [start - 1, start, end - 1, end]);

    for (const time of [first, ...edges.filter(Number.isSafeInteger)]) {
      const windows = assign(time);
      const holds = (condition: boolean, contract: string) =>
        demand(condition, contract, () => `${describe(value)}@${time} gets ${describe(windows.slice(0, 5))}`);
      const whole = (bound: number) => Number.isSafeInteger(bound) || Math.abs(bound) === Infinity;
      holds(
        windows.every(({ start, end }) => whole(start) && whole(end)),
        'bounds are whole milliseconds',
      );
      holds(
        windows.every(({ start, end }) => start <= time && time < end),
        'a window holds its element',
      );
      holds(deepEqual(assign(time), windows), 'the same element gets the same windows');
      const sorted = [...windows].sort((a, b) => a.start - b.start || a.end - b.end);
      holds(!sorted.some((window, i) => i && sameWindow(window, sorted[i - 1])), 'no window is given twice');
      holds(
        !assigner.merges || windows.length < 2,
        'a merging assigner gives one window, or the element counts twice',
      );
      holds(
        assigner.time !== 'none' || windows.every(({ end }) => end === Infinity),
        "with time 'none', windows never end",
      );
    }
    const { merges, defaultTrigger } = assigner;
    demand(
      !merges || !defaultTrigger || !!defaultTrigger.onMerge,
      "a merging assigner's trigger merges",
      () => 'it has no onMerge',
    );
  });
}
