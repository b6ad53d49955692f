import { setImmediate as turn } from 'node:timers/promises';
import { runJob } from 'rxjs-windowing';
import { expect, it } from 'vitest';

it('a source that is always ready does not hold up the steps of a save', async () => {
  // Each value takes 10 microseconds of this clock.
  let read = 0;
  const scheduler = {
    now: () => Math.floor(read / 100),
    schedule(work, delay) {
      const immediate = delay ? undefined : setImmediate(work);
      return { unsubscribe: () => clearImmediate(immediate) };
    },
  };
  function* numbers() {
    while (read < 100_000) yield read++;
  }
  const readInSaves = [];
  const store = {
    read() {},
    async replace() {
      const before = read;
      for (let step = 0; step < 10; step++) await turn();
      readInSaves.push(read - before);
    },
  };
  const sources = { numbers: numbers() };
  await runJob({ sources, pipeline: ({ numbers }) => numbers, sink() {}, store, every: 200, scheduler }).done;
  expect(readInSaves[0]).toBeGreaterThan(1000);
  expect(Math.max(...readInSaves)).toBeLessThan(5000);
});
