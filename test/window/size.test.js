import { execFileSync } from 'node:child_process';
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { byKey, collect, general, harness, plays, resultsOf, valueOf } from '../support.js';
import { warnings } from '../state/support.js';

const count = w.aggregateWindow(w.countOf());

/** Runs a program on the built package with a small heap, and gives what it prints. */
function underHeapOf(megabytes, program) {
  const code = `import * as w from 'rxjs-windowing'; import { Subject, pipe } from 'rxjs'; ${program}`;
  const flags = [`--max-old-space-size=${megabytes}`, '--input-type=module', '-e', code];
  return +execFileSync(process.execPath, flags, { encoding: 'utf8' });
}

describe('fine sliding windows', () => {
  const dayBySecond = "w.keyedWindow((key) => key, w.sliding('1d', '1s')), w.aggregateWindow(w.countOf())";

  it('flush without a window for each result', () => {
    const program = `const source = new Subject(); let results = 0;
      source.pipe(${dayBySecond}, w.values()).subscribe(() => results++);
      for (let key = 0; key < 20; key++) source.next(w.stamped(key, 0));
      source.next(w.flush({ keep: true })); console.log(results);`;
    expect(underHeapOf(40, program)).toBe(20 * 86_400);
  });

  it('hold a day of one key, with no watermark, in little memory', () => {
    const program = `const source = new Subject(); let total = 0;
      source.pipe(${dayBySecond}, w.values()).subscribe(({ value }) => (total = Math.max(total, value)));
      for (let time = 0; time < 86_400_000; time += 100) source.next(w.stamped('k', time));
      source.next(w.watermark(86_399_999)); console.log(total);`;
    expect(underHeapOf(40, program)).toBe(864_000);
  });

  it.each(['[]', '[w.watermark(1e9)]', '[w.flush()]'])(
    'make their results as they are taken, after %s',
    (rest) => {
      const program = `let results = 0;
      const stage = pipe(w.windowAll(w.sliding('1d', '1ms')), w.aggregateWindow(w.countOf()), w.values());
      for await (const result of w.iterate([w.stamped(1, 0), ...${rest}], stage)) if (++results === 300_000) break;
      console.log(results);`;
      expect(underHeapOf(40, program)).toBe(300_000);
    },
  );

  it('give the same results to a reader that makes them wait, through two stages and a checkpoint', async () => {
    const input = [
      w.stamped('a', 0),
      w.flush({ keep: true }),
      w.stamped('b', 7),
      w.watermark(2500),
      w.stamped('c', 2600),
    ];
    const stages = pipe(w.windowAll(w.sliding(3000, 1)), count, w.windowAll(w.sliding(3, 1)), count);
    const pulled = [];
    for await (const output of w.iterate(input, w.checkpointed(stages, { store: w.memoryStore(), every: 1 })))
      pulled.push(output);
    expect(JSON.stringify(pulled)).toBe(JSON.stringify(collect(input, stages)));
  });

  it('refuse a late element with too many windows before it opens any', () => {
    const { feed, log } = harness(() =>
      pipe(w.windowAll(w.sliding(300_000, 1)), w.allowedLateness('1h'), w.values()),
    );
    [w.watermark(400_000), w.stamped('a', 0)].forEach(feed);
    expect(log).toEqual([
      { error: expect.objectContaining({ message: expect.stringMatching(/Over 100000 windows/) }) },
    ]);
  });
});

describe('trailing', () => {
  it('merges a few times an element under a trigger when neighbours are swapped', () => {
    let merges = 0;
    const counting = w.aggregateWindow({ ...w.countOf(), merge: (a, b) => (merges++, a + b) });
    const input = Array.from({ length: 20_000 }, (_, i) => w.stamped('a', i ^ 1));
    const results = resultsOf(
      input,
      w.windowAll(w.trailing(5000)),
      w.withTrigger(w.afterWatermark()),
      counting,
    );
    expect(results.map(valueOf)).toEqual(input.map((_, i) => Math.min(i + 1, 5000)));
    expect(merges / input.length).toBeLessThan(15);
  });

  it('means the same with a wrapped assignWindows', () =>
    plays(w.windowAll(general(w.trailing(5))), 'a@1 b@5 c@6 | -> [-3,2)=[a]; [1,6)=[a,b]; [2,7)=[b,c]'));
});

describe('withEmptyWindows', () => {
  const onClock = w.tumbling('1s', { time: 'processing' });

  it.each([{ keys: [undefined] }, { keepKeysFor: 100 }])(
    'leaves no hole after a late element, with %j',
    (options) =>
      plays(
        [w.windowAll(w.tumbling(10)), w.withEmptyWindows(options), w.allowedLateness(50)],
        `a@35 W39 -> [30,40)=[a]
       b@5 -> [0,10)=[b] late; [10,20)=[] late; [20,30)=[] late
       W49 -> [40,50)=[]
       c@15 -> [10,20)=[c] late #1`,
      ),
  );

  it('gives zeros with no element ever, with fromStart', () => {
    const zeros = (assigner) => [
      w.windowAll(assigner),
      w.withEmptyWindows({ keys: [undefined], fromStart: true }),
      count,
    ];
    plays(zeros(onClock), '+2s -> [0,1s)=0 at 1s; [1s,2s)=0 at 2s\n|');
    plays(zeros(w.tumbling(10)), 'W12 W29 -> [10,20)=0; [20,30)=0');
  });

  it('goes on after three hours asleep, and says what it left out', () => {
    const messages = warnings();
    const { feed, log } = harness(({ scheduler }) =>
      pipe(byKey(onClock, { scheduler }), w.withEmptyWindows({ keys: Array(100).keys() }), count, w.values()),
    );
    feed({ key: 1 });
    [{ skew: 3 * 3_600_000 }, { key: 2 }, { wait: 1000 }].forEach(feed);
    expect(log.filter(valueOf).map(({ key }) => key)).toEqual([1, 2]);
    expect([log.length, log.at(-1).window.start]).toEqual([1 + 101 * 100, 3 * 3_600_000]);
    expect(messages).toEqual([expect.stringMatching(/Only the latest/)]);
  });
});
