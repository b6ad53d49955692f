import { readFileSync } from 'node:fs';
import { filter, map, merge, pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { byKey, collect, itself, resultsIn, valueOf } from '../support.js';
import { checkpointRun, runAndSave } from './support.js';

const { stamped, watermark } = w;
const tens = (options) => w.windowAll(w.tumbling(10), options);
const record = (fields) => pipe(tens({ id: 'tens' }), w.aggregateWindow(fields));
const [n, sum, max] = [w.countOf(), w.sumOf(itself), w.maxOf(itself)];
const toBuild = (stage) => (stage.length === 1 && !stage.isBuild ? () => stage : stage);
const build = (make) => Object.assign(make, { isBuild: true });

/** Runs the old pipeline, saves, and gives the log of the new one. */
function deploy(before, steps, after, more, options) {
  const store = w.memoryStore();
  const { scheduler } = runAndSave(toBuild(before), steps, { store });
  const run = checkpointRun(toBuild(after), { store, clock: scheduler.now(), ...options });
  more.forEach(run.feed);
  return run.log;
}

const valuesAfter = (...args) => resultsIn(deploy(...args)).map(valueOf);
const [two, three, close] = [stamped(2, 1), stamped(3, 2), watermark(9)];

describe('a harmless change', () => {
  it('may reorder the fields of a record', () =>
    expect(valuesAfter(record({ n, sum }), [three], record({ sum, n }), [two, close])).toEqual([
      { n: 2, sum: 5 },
    ]));

  it.each([
    ['withMetrics', w.withMetrics(() => {})],
    ['allowedLateness', w.allowedLateness(5)],
    ['a stateless processWindow', w.processWindow((result) => [result])],
  ])('may add or remove %s', (_, setting) => {
    for (const assigner of [w.tumbling(10), w.session(5), w.sliding(20, 10), w.trailing(5)]) {
      const [bare, changed] = [w.windowAll(assigner), pipe(w.windowAll(assigner), setting)];
      const unbroken = resultsIn(collect([two, three, close], bare)).map(valueOf);
      expect(valuesAfter(bare, [two], changed, [three, watermark(99)])).toEqual(unbroken);
      expect(valuesAfter(changed, [two], bare, [three, watermark(99)])).toEqual(unbroken);
    }
  });

  it('opens no window again that a shorter lateness had dropped', () => {
    const stage = (lateness) =>
      build(({ late }) => pipe(tens(), w.allowedLateness(lateness), w.lateSideOutput(late)));
    expect(deploy(stage(0), [two, close], stage(50), [three])).toMatchObject([{ late: { value: 3 } }]);
  });

  it('shows what a window still owed when the lateness is shortened', () => {
    const trigger = w.withTrigger(w.afterWatermark({ late: w.countTrigger(9) }));
    const stage = (lateness) => pipe(tens(), w.allowedLateness(lateness), trigger);
    expect(valuesAfter(stage(50), [two, watermark(20), three], stage(5), [])).toEqual([[2, 3]]);
  });

  const batches = (limits) => build(({ scheduler }) => w.windowAll(w.batch(limits), { scheduler }));
  it.each([
    [{ size: 3 }, { size: 4 }, [3, 4], [[1, 2, 3, 4]]],
    [
      { size: 3 },
      { size: 2 },
      [3, 4],
      [
        [1, 2],
        [3, 4],
      ],
    ],
    [{ size: 3 }, { size: 3, wait: 5 }, [{ wait: 5 }], [[1, 2]]],
    [{ wait: 10 }, { wait: 10, size: 3 }, [3], [[1, 2, 3]]],
    [{ wait: 10 }, { wait: 20 }, [{ wait: 15 }, 3, { wait: 1 }], [[1, 2, 3]]],
    [{ size: 9, maxBytes: 7 }, { maxBytes: 9 }, [3, 4], [[1, 2, 3, 4]]],
    [
      { size: 9 },
      { size: 9, maxBytes: 7 },
      [3, 4, 5],
      [
        [1, 2],
        [3, 4, 5],
      ],
    ],
  ])('may take a batch from %j to %j', (before, after, more, expected) =>
    expect(valuesAfter(batches(before), [1, 2, { wait: 4 }], batches(after), more)).toEqual(expected),
  );

  const partitionOf = (event) => event.key;
  it.each([
    [
      { partitionOf, partitions: ['a', 'b'] },
      { partitionOf, partitions: ['a'] },
    ],
    [{ partitionOf, partitions: ['a', 'b'] }, {}],
    [{ partitionOf, partitions: ['a', 'b'] }, { idleAfter: 500 }],
    [{ idleAfter: 500 }, { partitionOf }],
    [{ outOfOrder: 100, interval: 3 }, { unit: 'ms' }],
  ])('may take eventTime from %j to %j, and windows still fire', (before, after) => {
    const stage = (options) =>
      build(({ scheduler }) => pipe(w.eventTime(valueOf, { ...options, scheduler }), tens()));
    const [early, later] = [1, 15].map((value) => ({ key: 'a', value }));
    expect(valuesAfter(stage(before), [early], stage(after), [later])).toEqual([[early]]);
  });
});

describe('ids', () => {
  const branch = (parity, id) =>
    pipe(
      filter((input) => !w.isStamped(input) || input.value % 2 === parity),
      tens({ id }),
    );
  const both = (a, b) => (source) => merge(a(source), b(source));

  it('keep two like branches apart when they are swapped', () => {
    const [even, odd] = [branch(0, 'even'), branch(1, 'odd')];
    expect(valuesAfter(both(even, odd), [two, three], both(odd, even), [stamped(4, 3), close])).toEqual([
      [3],
      [2, 4],
    ]);
  });

  it('are needed by like stages, and keep the state that those had without', () => {
    const { snapshot } = JSON.parse(readFileSync(new URL('like-stages.json', import.meta.url), 'utf8'));
    const store = w.memoryStore();
    store.save(snapshot);
    expect(() => collect([close], w.checkpointed(both(branch(0), branch(1)), { store }))).toThrow(
      /alike \[tumbling.* Give each an id/,
    );
    const named = w.checkpointed(both(branch(0, 'even'), branch(1, 'odd')), { store });
    expect(resultsIn(collect([close], named)).map(valueOf)).toEqual([[2], [3]]);
  });

  it('are needed before anything is saved, and by a job only with a store', async () => {
    const unnamed = both(branch(0), branch(1));
    expect(() => collect([], w.checkpointed(unnamed, { store: w.memoryStore() }))).toThrow(/alike/);
    const job = (store) =>
      w.runJob({ sources: { a: [two] }, pipeline: ({ a }) => unnamed(a), sink() {}, store });
    await expect(job(w.memoryStore()).done).rejects.toThrow(/alike/);
    await job().done;
  });

  it('must differ', () =>
    expect(deploy(itself, [], both(branch(0, 'a'), branch(1, 'a')), [])[0].error.message).toMatch(
      /have the id "a"/,
    ));
});

describe('onMismatch', () => {
  const stateful = w.processWindow((_, context) => [(context.keyState = 1)]);
  it.each([
    [
      record({ n, sum }),
      record({ n, max }),
      /\[sum: sumOf\].*\[no such field\], so the field "sum" of "tens" differs/,
    ],
    [tens({ id: 'a' }), tens({ id: 'b' }), /\["a": tumbling.*\["b": tumbling/],
    [tens(), pipe(tens(), w.withTrigger(w.countTrigger(2))), /so the trigger of stage 1 differs/],
    [tens(), pipe(tens(), tens({ id: 'added' })), /holds \[no such stage\]/],
    [pipe(tens(), stateful), tens(), /state of processWindow/],
  ])('fails by default, and names what differs and the ways out (%#)', (before, after, message) => {
    const [{ error }] = deploy(before, [two, close], after, []);
    expect([error instanceof w.CheckpointError, error.code, error.name]).toEqual([
      true,
      'mismatch',
      'CheckpointError',
    ]);
    expect(error.message).toMatch(message);
    expect(error.message).toMatch(/onMismatch to 'keep' .* 'discard'/);
  });

  const before = (source) =>
    merge(record({ n, sum })(source), w.windowAll(w.session(5), { id: 'old' })(source));
  const after = (source) =>
    merge(w.windowAll(w.tumbling(20), { id: 'new' })(source), record({ max, n })(source));

  it("keeps each stage and field that fits with 'keep'", () => {
    const reports = [];
    const options = { onMismatch: 'keep', onRestore: (report) => reports.push(report) };
    expect(valuesAfter(before, [three], after, [two, close], options)).toEqual([{ max: 2, n: 2 }]);
    expect(reports).toEqual([
      { restored: ['tens'], startedEmpty: ['tens.max', 'new'], dropped: ['tens.sum', 'old'] },
    ]);
  });

  it("starts afresh with 'discard', position and all", () => {
    const options = { store: w.memoryStore(), positionOf: (_, index) => index, onMismatch: 'discard' };
    runAndSave(() => before, [three], options);
    expect(resultsIn(runAndSave(() => after, [three, close], options).log).map(valueOf)).toEqual([
      { max: 3, n: 1 },
    ]);
  });

  it('never discards a damaged checkpoint', () => {
    const store = { load: () => 'rxjs-windowing 2 x\nx', save() {} };
    expect(runAndSave(() => tens(), [], { store, onMismatch: 'discard' }).log[0].error.code).toBe('damaged');
  });
});

describe('onEnd', () => {
  const rows = Array.from({ length: 100 }, (_, i) => i - (i % 3));
  const job = (options) =>
    w.checkpointed(pipe(w.eventTime(itself), tens(), w.aggregateWindow(n), w.values(), map(valueOf)), {
      positionOf: (_, index) => index,
      ...options,
    });

  it("'pause' makes runs over a growing source add up to one run", () => {
    const store = w.memoryStore();
    const paused = [35, 35, 77].flatMap((length) =>
      collect(rows.slice(0, length), job({ store, onEnd: 'pause' })),
    );
    expect([...paused, ...collect(rows, job({ store }))]).toEqual(
      collect(rows, job({ store: w.memoryStore() })),
    );
  });

  it("'finish' refuses a source that has grown, and leaves the checkpoint", () => {
    const store = w.memoryStore();
    const ended = [...rows.slice(0, 35), w.watermark(40), w.flush()];
    expect(collect(ended, job({ store }))).toHaveLength(4);
    expect(collect(ended, job({ store }))).toEqual([]);
    const saved = store.load();
    for (const onEnd of ['finish', 'pause'])
      expect(() => collect([...ended, ...rows.slice(35)], job({ store, onEnd }))).toThrow(/onEnd: 'pause'/);
    expect(store.load()).toBe(saved);
  });

  it("'finish' takes more after a run that had no element", () => {
    const store = w.memoryStore();
    collect([], job({ store }));
    expect(collect([1, 2], job({ store }))).toEqual([2]);
  });
});

describe('inspectCheckpoint', () => {
  it.each([
    [w.tumbling(10), 3],
    [w.sliding(30, 10), 7],
    [w.session(3), 3],
    [w.trailing(5), 3],
  ])('counts the keys and windows of $name', (assigner, windows) => {
    const store = w.memoryStore();
    const stage = pipe(w.eventTime(valueOf, { outOfOrder: 20 }), byKey(assigner, { id: 'main' }));
    const events = [
      ['x', 1],
      ['y', 2],
      ['x', 12],
    ].map(([key, value]) => ({ key, value }));
    runAndSave(() => stage, events, { store, positionOf: (_, index) => index });
    const { stages, ...rest } = w.inspectCheckpoint(store.load());
    expect(rest).toEqual({ format: 2, positions: { input: 2 } });
    expect(stages).toMatchObject([
      { id: undefined, description: 'eventTime', watermark: -9 },
      { id: 'main', description: expect.stringContaining(assigner.name), watermark: -9, keys: 2, windows },
    ]);
    expect(stages[1].bytes).toBeGreaterThan(100);
    expect(stages[1].bytes).toBeLessThan(store.load().length);
  });

  it('reads format 1', () => {
    const text = readFileSync(new URL('../fixtures/checkpoint-format-1.txt', import.meta.url), 'utf8');
    const { format, stages } = w.inspectCheckpoint(text);
    expect([format, stages.length]).toEqual([1, 14]);
    expect(stages.find(({ description }) => description.startsWith('calendar'))).toMatchObject({
      keys: 3,
      windows: 3,
    });
  });
});
