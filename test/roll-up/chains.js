// Arbitrary chains of stages, as plain descriptions, and the pipelines that they stand for.
import fc from 'fast-check';
import { identity, NEVER, pipe, share, takeUntil } from 'rxjs';
import * as w from 'rxjs-windowing';
import { make } from '../stages.js';
import { anySteps, general, int } from '../support.js';
import { FILTERS, FUNCTIONS, gapOf, KEYS } from './batch-query.js';

const value = (row) => row.value;

class Total {
  #sum = 0;
  add(number) {
    this.#sum += number;
    return this;
  }
  get sum() {
    return this.#sum;
  }
}

/** Each is a window function, and the way from its result to a number. */
const WINDOW_FUNCTIONS = {
  count: [() => w.aggregateWindow(w.countOf()), identity],
  sum: [() => w.aggregateWindow(w.sumOf(value)), identity],
  spread: [
    () => w.aggregateWindow({ low: w.minOf(value), high: w.maxOf(value) }),
    ({ low, high }) => high * 7 - low,
  ],
  top: [() => w.aggregateWindow(w.topK(2, value)), (rows) => FUNCTIONS.top(rows.map(value))],
  holistic: [
    () => w.aggregateWindow({ kinds: w.distinctCountOf(value), least: w.quantileOf(value, 0) }),
    ({ kinds, least }) => kinds * 100 + least,
  ],
  list: [() => identity, (rows) => FUNCTIONS.list(rows.map(value))],
  fold: [
    () =>
      w.foldWindow(
        (seen, row) => (seen.push(row.value), seen),
        () => [],
      ),
    FUNCTIONS.fold,
  ],
  reduce: [() => w.reduceWindow((a, b) => ({ value: a.value + b.value })), (row) => row?.value],
  instance: [
    () =>
      w.aggregateWindow({
        createAccumulator: () => new Total(),
        add: (total, row) => total.add(row.value),
        getResult: (total) => total.sum,
      }),
    identity,
  ],
};

function assignerOf({ kind, size, step, isOwn }) {
  if (kind === 'global') return w.globalWindow();
  if (kind === 'session') return w.session((row) => gapOf({ size, step }, row.value));
  if (kind === 'trailing') return w.trailing(size);
  const assigner = kind === 'tumbling' ? w.tumbling(size) : w[kind](size, step);
  return isOwn ? general(assigner) : assigner;
}

/** All times are multiples of this, and watermarks lie between, so that no session closes just as another touches it. */
export const UNIT = 10;
const units = (min, max) => int(min, max).map((count) => count * UNIT);
const kind = (name, fields) => fc.record({ kind: fc.constant(name), ...fields });

const anyTimedWindow = fc.oneof(
  // Each of these sizes fits into the next.
  kind('tumbling', { size: fc.constantFrom(20, 40, 120, 360), isOwn: fc.boolean() }),
  kind('sliding', { size: units(1, 12), step: units(2, 6), isOwn: fc.boolean() }),
  fc.tuple(int(1, 3), units(1, 5)).map(([n, step]) => ({ kind: 'cumulating', size: n * step, step })),
  kind('session', { size: units(1, 6), step: units(0, 3) }),
  kind('trailing', { size: units(1, 8) }),
);

const anyPace = fc.oneof(
  int(1, 3).map((count) => `countTrigger(${count})`),
  int(1, 9).map((wait) => `timeoutTrigger(${wait})`),
  units(1, 5).map((every) => `continuousEventTimeTrigger(${every})`),
  int(2, 7).map((every) => `continuousProcessingTimeTrigger(${every})`),
);

const anyTriggerThatEnds = fc.oneof(
  fc.constant(undefined),
  anyPace.map((early) => `afterWatermark({ early: ${early} })`),
  fc.tuple(anyPace, anyPace).map(([early, late]) => `afterWatermark({ early: ${early}, late: ${late} })`),
  anyPace.map((pace) => `anyOf(${pace}, eventTimeTrigger())`),
);

/** With `isData` the accumulators are plain data, which a checkpoint can save and a view can always copy. */
function anyStage(window, trigger, isData) {
  const names = Object.keys(WINDOW_FUNCTIONS).filter((name) => !isData || name !== 'instance');
  return fc
    .record({
      filter: fc.constantFrom('any', ...Object.keys(FILTERS)),
      copies: fc.boolean(),
      link: fc.constantFrom('none', 'none', 'share', 'async', 'merge'),
      key: fc.constantFrom(...Object.keys(KEYS)),
      window,
      trigger,
      lateness: fc.oneof(fc.constant(0), units(1, 20)),
      fn: fc.constantFrom(...names),
    })
    .filter(({ window, fn }) => window.kind !== 'session' || (fn !== 'fold' && fn !== 'instance'))
    .map((stage) => (stage.window.kind === 'global' ? { ...stage, trigger: 'countTrigger(2)' } : stage));
}

const orGlobal = (window) => fc.oneof({ arbitrary: window, weight: 8 }, kind('global'));

/** The first stage may have a trigger that leaves elements unshown. The last may have a global window. */
export function anyChain({ isSaved = false, isViewed = false } = {}) {
  const first = anyStage(
    orGlobal(anyTimedWindow),
    fc.oneof(anyTriggerThatEnds, anyTriggerThatEnds, anyPace),
    isSaved,
  );
  const middle = fc.array(anyStage(anyTimedWindow, anyTriggerThatEnds, isSaved), { maxLength: 1 });
  const last = isViewed
    ? anyStage(anyTimedWindow, fc.constant(undefined), true)
    : anyStage(orGlobal(anyTimedWindow), anyTriggerThatEnds, isSaved);
  return fc.tuple(first, isViewed ? fc.constant([]) : middle, last).map((stages) => stages.flat());
}

/** Three stages, of which the first corrects itself, and the last is a view of all of its windows. */
export const anyViewedChain = fc
  .tuple(
    anyChain({ isViewed: true }),
    anyStage(anyTimedWindow, anyTriggerThatEnds, true),
    fc.constantFrom(360, 720),
  )
  .map(([[first, last], middle, size]) => [
    { ...first, lateness: first.lateness + UNIT },
    middle,
    { ...last, link: 'none', copies: false, window: { kind: 'tumbling', size } },
  ]);

/** Its flushes keep the windows, so that every result has all of its window's elements. */
export const anyInput = anySteps().map((steps) =>
  steps.map((step) => {
    if (w.isFlush(step)) return w.flush({ keep: true });
    if (w.isWatermark(step)) return w.watermark(step.timestamp * UNIT + UNIT / 2);
    return w.isStamped(step) ? w.stamped(step.value, step.timestamp * UNIT) : step;
  }),
);

/** A stage up to its function. */
export function stageOf({ key, window, trigger, lateness, fn }, place, { scheduler }) {
  return pipe(
    w.keyedWindow(KEYS[key], assignerOf(window), { scheduler, id: `stage ${place}` }),
    trigger ? w.withTrigger(make(trigger)) : identity,
    lateness ? w.allowedLateness(lateness) : identity,
    place ? identity : w.lateSideOutput(() => {}),
    WINDOW_FUNCTIONS[fn][0](),
  );
}

export const toNumber =
  ({ fn }) =>
  (result) => ({ ...result, value: WINDOW_FUNCTIONS[fn][1](result.value) });

/** What stands between a stage and the next. */
export function linkOf(stage, { filter, copies, link }, place, { scheduler }) {
  const options = { scheduler, id: `link ${place}` };
  const toRow = (result) => ({ key: result.key, value: toNumber(stage)(result).value });
  const links = {
    none: identity,
    share: share(),
    async: w.mapValuesAsync(identity, options),
    merge: (source) => w.mergeTimed([[], source.pipe(takeUntil(NEVER))], options),
  };
  return pipe(
    copies
      ? w.processWindow((result) => Array(toRow(result).value % 3 || 0).fill(toRow(result)))
      : w.mapValues(toRow),
    links[link],
    w.filterValues((row) => FILTERS[filter](row.value)),
  );
}

export const chainOf = (stages) => (tools) =>
  pipe(
    ...stages.flatMap((stage, place) => [
      place ? linkOf(stages[place - 1], stage, place, tools) : identity,
      stageOf(stage, place, tools),
    ]),
  );
