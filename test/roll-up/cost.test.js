import { buildSync } from 'esbuild';
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { checkpointRun } from '../state/support.js';
import { harness, valueOf } from '../support.js';

const minutes = (lateness) =>
  pipe(w.windowAll(w.tumbling(1)), w.allowedLateness(lateness), w.aggregateWindow(w.countOf()));

function fill(feed, length) {
  for (let time = 0; time < length; time++) [w.stamped('', time), w.watermark(time)].forEach(feed);
}

it.each([
  ['tumbling', w.tumbling(50_000)],
  ['session', w.session(5)],
])('takes few steps for a correction in a large %s window', (_, window) => {
  let steps = 0;
  const plus = (a, b) => (steps++, a + b);
  const sum = {
    commutative: true,
    createAccumulator: () => 0,
    add: (a, { value }) => plus(a, value),
    merge: plus,
    getResult: (a) => a,
  };
  const { feed, log } = harness(() =>
    pipe(minutes(1e6), w.windowAll(window), w.aggregateWindow(sum), w.values()),
  );
  fill(feed, 43_200);
  feed(w.watermark(60_000));
  steps = 0;
  for (let i = 0; i < 1000; i++) feed(w.stamped('', (i * 7919) % 43_200));
  expect(log.at(-1).value).toBe(44_200);
  expect(steps / 1000).toBeLessThan(300);
});

it.each([
  ['a sum', w.aggregateWindow(w.sumOf(valueOf))],
  [
    'a fold',
    w.foldWindow(
      (sum, { value }) => sum + value,
      () => 0,
    ),
  ],
])('keeps only what can still change, under %s', (_, fn) => {
  const savedAfter = (length) => {
    const store = w.memoryStore();
    const { feed } = checkpointRun(() => pipe(minutes(20), w.windowAll(w.tumbling(1e6)), fn), {
      store,
      log: [],
    });
    fill(feed, length);
    feed('save');
    return store.load().length;
  };
  expect(savedAfter(20_000)).toBeLessThan(1.2 * savedAfter(200));
});

describe('in a bundle', () => {
  /** Runs a program of which all that is not used has been dropped. */
  function bundled(program) {
    const contents = `import * as w from './operators/index.ts'; import { of, Subject } from 'rxjs';
      const count = w.aggregateWindow(w.countOf());
      const sum = (source) => source.pipe(w.windowAll(w.tumbling(100)), w.aggregateWindow(w.sumOf((r) => r.value)), w.values());
      const log = (source) => source.subscribe(({ value }) => sums.push(value));
      ${program}`;
    const [{ text }] = buildSync({
      stdin: { contents, resolveDir: '.' },
      bundle: true,
      minify: true,
      write: false,
    }).outputFiles;
    const sums = [];
    new Function('sums', text)(sums);
    return { sum: sums.at(-1), hasRollUps: text.includes('elements that can change') };
  }
  const tens = 'w.windowAll(w.tumbling(10))';
  const [a, b] = ["w.stamped('a', 1)", "w.stamped('b', 2)"];

  it('is left out where nothing can be corrected', () =>
    expect(bundled(`log(of(${a}, ${b}).pipe(${tens}, count, sum))`)).toEqual({ sum: 2, hasRollUps: false }));

  it.each([
    [
      'allowedLateness',
      `log(of(${a}, w.watermark(9), ${b}).pipe(${tens}, w.allowedLateness(5), count, sum))`,
    ],
    ['withTrigger', `log(of(${a}, ${b}).pipe(${tens}, w.withTrigger(w.countTrigger(1)), count, sum))`],
    [
      'defineAssigner',
      `log(of(${a}, ${b}).pipe(w.windowAll(w.defineAssigner({ ...w.tumbling(10), defaultTrigger: w.countTrigger(1) })), count, sum))`,
    ],
    [
      'flushOn',
      `const [source, now] = [new Subject(), new Subject()];
      log(source.pipe(w.flushOn(now, { keep: true }), ${tens}, count, sum));
      source.next(${a}); now.next(); source.next(${b}); source.complete();`,
    ],
    [
      'flush, before the first is made',
      `const source = new Subject();
      log(source.pipe(${tens}, count, sum));
      for (const step of [${a}, w.flush({ keep: true }), ${b}]) source.next(step);
      source.complete();`,
    ],
  ])('comes with %s', (_, program) => expect(bundled(program)).toEqual({ sum: 2, hasRollUps: true }));
});
