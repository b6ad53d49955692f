import { execFileSync } from 'node:child_process';
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { byKey, collect, general, harness, plays, resultsOf, valueOf, warnings } from '../support.js';
import { make } from '../stages.js';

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

describe('exact functions on overlapping windows', () => {
  const users = 'w.distinctCountOf((n) => `user-${n}`)';
  const median = 'w.quantileOf((n) => n, 0.5)';
  const both = `{ all: w.countOf(), users: w.where((n) => n >= 0, ${users}), median: ${median} }`;
  const early = (trigger) => `w.withTrigger(w.afterWatermark({ early: w.${trigger} })),`;

  /**
   * Sends the numbers up to `count`, `apart` ms apart, with one in a hundred `delay` places late. Halfway, and again
   * after the last, it saves and restores. Gives the greatest result, and fails if a save is out of proportion.
   */
  function greatestOf({
    window,
    aggregator,
    count,
    apart,
    settings = '',
    delay = 0,
    keys = 1,
    read = 'value',
  }) {
    const program = `import { VirtualTimeScheduler } from 'rxjs';
      const [scheduler, on] = [new VirtualTimeScheduler(), new Subject()];
      const store = { load: () => store.text, save: (text) => void (store.text = text) };
      const stage = pipe(w.keyedWindow((n) => n % ${keys}, w.${window}, { scheduler }), ${settings}
        w.aggregateWindow(${aggregator}), w.values());
      let [source, subscription, greatest] = [undefined, undefined, 0];
      function restart() {
        on.next();
        if (store.text?.length > 200 * ${count}) throw new Error('A save of ' + store.text.length);
        subscription?.unsubscribe();
        source = new Subject();
        subscription = source.pipe(w.checkpointed(stage, { store, on, every: '10d', scheduler }))
          .subscribe(({ value }) => (greatest = Math.max(greatest, ${read})));
      }
      const send = (n) => source.next(w.stamped(n, n * ${apart}));
      for (let n = 0; n < ${count}; n++) {
        if (n % (${count} / 2) === 0) restart();
        scheduler.frame = n * ${apart};
        if (n % 100 || n + ${delay} >= ${count}) send(n);
        if (n >= ${delay} && (n - ${delay}) % 100 === 0) send(n - ${delay});
        source.next(w.watermark(n * ${apart} - 1));
      }
      restart();
      source.complete();
      console.log(greatest);`;
    return underHeapOf(120, program);
  }

  const minutes = { window: "trailing('5m')", aggregator: users, count: 15_000, apart: 10 };
  const day = { window: "sliding('1d', '1m')", aggregator: users, count: 60_000, apart: 1000 };
  const inRecord = { aggregator: both, read: 'Math.min(value.all, value.users)' };

  it.each([
    ['15,000 users in trailing windows', minutes, 15_000],
    ['60,000 users in sliding windows', day, 60_000],
    ['the median of 30,000 values', { ...minutes, aggregator: median, count: 30_000 }, 14_999],
    ['a record, under where', { ...day, ...inRecord }, 60_000],
    ['cumulating windows', { ...day, ...inRecord, window: "cumulating('1d', '1m')" }, 60_000],
    ['keys', { ...minutes, ...inRecord, count: 30_000, keys: 3 }, 10_000],
    [
      'trailing windows on the clock',
      { ...minutes, ...inRecord, window: "trailing('5m', { time: 'processing' })" },
      15_000,
    ],
    [
      'sliding windows on the clock',
      { ...day, window: "sliding('1d', '1m', { time: 'processing' })" },
      60_000,
    ],
    [
      'trailing windows with lateness',
      { ...minutes, ...inRecord, settings: "w.allowedLateness('5m'),", delay: 200 },
      15_000,
    ],
    [
      'sliding windows with lateness',
      { ...day, ...inRecord, settings: "w.allowedLateness('1d'),", delay: 600 },
      60_000,
    ],
    [
      'trailing windows with early results',
      { ...minutes, ...inRecord, settings: early('countTrigger(1)') },
      15_000,
    ],
    [
      'sliding windows with early results',
      { ...day, settings: early("continuousEventTimeTrigger('1h')") },
      60_000,
    ],
    [
      'an early median at each of 200,000 elements',
      {
        window: "tumbling('1d')",
        aggregator: median,
        count: 200_000,
        apart: 1,
        settings: early('countTrigger(1)'),
      },
      99_999,
    ],
  ])('hold each value once: %s', (_, stage, greatest) => expect(greatestOf(stage)).toBe(greatest));

  it.each([
    ["trailing('5m')", '0'],
    ["sliding('5m', '1s')", "'1h'"],
    ["tumbling('5m')", "'1h'"],
  ])('hold each value once in a live view of %s', (window, keep) => {
    const program = `import { VirtualTimeScheduler } from 'rxjs';
      const [scheduler, source] = [new VirtualTimeScheduler(), new Subject()];
      let last;
      source
        .pipe(w.eventTime((n) => n * 5, { scheduler }), w.windowAll(w.${window}, { scheduler }),
          w.aggregateWindow(${both}), w.liveView({ keep: ${keep} }))
        .subscribe((view) => (last = view));
      for (let n = 0; n < 50_000; n += 20) {
        for (let i = 0; i < 20; i++) source.next(i === 0 && n >= 1000 ? n - 999 : n + i);
        scheduler.maxFrames = scheduler.frame + 100;
        scheduler.flush();
        scheduler.frame = scheduler.maxFrames;
      }
      const { all, users } = last.current[0].value;
      console.log(all - users);`;
    expect(underHeapOf(120, program)).toBe(2450);
  });
});

describe('a view of windows that the watermark has not reached', () => {
  it.each(["sliding('5m', '1s')", "trailing('5m')"])('merges a few times a new row in %s', (window) => {
    let merges = 0;
    const counting = w.aggregateWindow({ ...w.countOf(), merge: (a, b) => (merges++, a + b) });
    const { feed, log } = harness(({ scheduler }) =>
      pipe(w.windowAll(make(window), { scheduler }), counting, w.liveView({ keep: '1h' })),
    );
    for (let time = 0; time < 1_000_000; time += 1000)
      [w.stamped('a', time), w.watermark(time - 1), { wait: 1000 }].forEach(feed);
    expect(log.at(-1).current.map(valueOf)).toEqual([300]);
    expect(merges / 1000).toBeLessThan(20);
  });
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

describe('a stage whose windows outnumber its elements', () => {
  const refusal = (stage, elements) => `const source = new Subject();
    source.pipe(${stage}).subscribe({ error: ({ message }) => console.log(message.match(/^Over (\\d+)/)[1]) });
    for (let i = 0; i < ${elements}; i++) source.next(w.stamped(i, 0));`;

  it('is refused when it must keep too many one by one', () => {
    const stage = "w.keyedWindow((key) => key, w.sliding('1d', '1s')), w.reduceWindow((a, b) => a + b)";
    expect(underHeapOf(1000, refusal(stage, 300))).toBe(2_000_000);
  });

  it('is refused when each must keep a copy of too many values', () => {
    const stage = `w.windowAll(w.sliding('1d', '1m')), w.withTrigger(w.eventTimeTrigger()),
      w.aggregateWindow({ median: w.quantileOf((value) => value, 0.5) })`;
    expect(underHeapOf(400, refusal(stage, 60_000))).toBe(10_000_000);
  });

  it('saves an element once, however many ended windows hold it', () => {
    const input = Array.from({ length: 600 }, (_, time) => [
      w.stamped(`element ${time}`, time),
      w.watermark(time),
    ]).flat();
    const stage = (lateness) => pipe(w.windowAll(w.sliding(300, 10)), w.allowedLateness(lateness));
    const store = w.memoryStore();
    const { feed, log, subscription } = harness(() => w.checkpointed(stage(300), { store }));
    input.forEach(feed);
    subscription.unsubscribe();
    const saved = store.load();
    expect(saved.match(/element 310\b/g)).toHaveLength(1);

    const late = w.stamped('late', 305);
    for (const lateness of [300, 100]) {
      const restored = w.memoryStore();
      restored.save(saved);
      const before = log.filter(w.isStamped).length;
      const after = resultsOf([late], w.checkpointed(stage(lateness), { store: restored }));
      expect(after.length).toBeGreaterThan(30);
      expect(after).toEqual(resultsOf([...input, late], stage(lateness)).slice(before));
    }
  });
});

it('makes the pairs of a window join as they are taken', () => {
  const program = `const side = Array.from({ length: 7000 }, (_, i) => w.stamped(i, 0)); let pairs = 0;
    const join = w.windowJoin(side, { leftKey: () => 1, rightKey: () => 1, window: w.tumbling(10) });
    for await (const pair of w.iterate(side, pipe(join, w.values()))) if (++pairs === 200_000) break;
    console.log(pairs);`;
  expect(underHeapOf(40, program)).toBe(200_000);
});

it("gives a join's pairs and signals in the same order to a reader that makes them wait", async () => {
  const side = (time) => Array.from({ length: 150 }, (_, i) => w.stamped(i, time));
  const right = [...side(0), ...side(10), ...side(20), w.watermark(99)];
  const left = [...side(0), w.flush({ keep: true }), ...side(10), w.watermark(19), ...side(20)];
  const key = (value) => value % 2;
  const join = w.windowJoin(right, { leftKey: key, rightKey: key, window: w.tumbling(10) });
  const pulled = [];
  for await (const output of w.iterate(left, join)) pulled.push(output);
  const signalsAt = pulled.flatMap((output, place) => (w.isStamped(output) ? [] : [place]));
  const [flushAt, watermarkAt] = signalsAt;
  expect([pulled.length - signalsAt.length, pulled[flushAt].kind]).toEqual([4 * 11_250, 'flush']);
  expect([flushAt, watermarkAt]).toEqual([11_250, 3 * 11_250 + 1]);
});

it("keeps a window of the key '1000' as small as any other", () => {
  const program = `const source = new Subject(); let results = 0;
    source.pipe(w.keyedWindow((key) => key, w.tumbling(1)), w.aggregateWindow(w.countOf()), w.values()).subscribe(() => results++);
    for (let time = 0; time < 20_000; time++) source.next(w.stamped('1000', time));
    source.complete(); console.log(results);`;
  expect(underHeapOf(60, program)).toBe(20_000);
});

it('deletes few entries of a map for a key that comes and goes among idle ones', () => {
  const idle = Array.from({ length: 20_000 }, (_, key) => ({ key }));
  const { feed, log } = harness(() => byKey(w.countWindow(2)));
  idle.forEach(feed);
  const { delete: remove } = Map.prototype;
  let deletions = 0;
  Map.prototype.delete = function (key) {
    if (this.size >= idle.length) deletions++;
    return remove.call(this, key);
  };
  try {
    for (let i = 0; i < 2000; i++) feed({ key: 'busy' });
  } finally {
    Map.prototype.delete = remove;
  }
  expect([log.length, deletions]).toEqual([1000, 0]);
});
