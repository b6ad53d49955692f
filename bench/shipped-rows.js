// The pipelines of shipped.js: the bare keyed sum, each thing that a real job adds to it, and all of them at once.
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { scaled } from './settings.js';
import { DISORDER, workloads } from './workloads.js';

const timeOf = (event) => event.time;
const keyOf = (event) => event.key;
const valueOf = (event) => event.value;

const sum = w.sumOf(valueOf);
const candle = {
  open: w.firstOf(valueOf),
  high: w.maxOf(valueOf),
  low: w.minOf(valueOf),
  close: w.lastOf(valueOf),
  n: w.countOf(),
};

const metrics = w.withMetrics(() => {});

function stage({ key = keyOf, windows = w.tumbling('1m'), settings = [], fn = sum, idleAfter, scheduler }) {
  return pipe(
    w.eventTime(timeOf, { outOfOrder: DISORDER, idleAfter, scheduler }),
    w.keyedWindow(key, windows, { scheduler }),
    ...settings,
    w.aggregateWindow(fn),
    w.values(),
  );
}

const everySecond = (section, store) =>
  w.checkpointed(section, { store, every: '1s', positionOf: (event) => event.id });

// Long enough for the timers of a second to come due.
const usual = { events: scaled(10_000_000), keys: 1000, source: 'bursts' };

const earlyBy = (trigger) => w.withTrigger(w.afterWatermark({ early: trigger }));
const early = earlyBy(w.timeoutTrigger('1s'));

/** The same stage bare, with each early trigger at full speed, and with the timeout as the events come in real time. */
function earlyRows(name, windows, { events, keys }) {
  const size = { events, keys };
  const row = (source, ...settings) => ({
    ...size,
    source,
    pipeline: ({ scheduler }) => stage({ windows, settings, scheduler }),
  });
  return {
    [name]: row('bursts'),
    [`${name}-early`]: row('bursts', early),
    [`${name}-count`]: row('bursts', earlyBy(w.countTrigger(100))),
    [`${name}-clock`]: row('bursts', earlyBy(w.continuousProcessingTimeTrigger('1s'))),
    [`${name}-watermark`]: row('bursts', earlyBy(w.continuousEventTimeTrigger('30s'))),
    [`${name}-live`]: row('live', early),
  };
}

/** The candles alone, and as the job that people ship, in windows of `size`. */
function jobRows(suffix, sizes) {
  const candles = { windows: w.tumbling(sizes.size), fn: candle };
  const shipped = { ...candles, idleAfter: '1m', settings: [early, w.allowedLateness('10s'), metrics] };
  return {
    [`candles${suffix}`]: { ...sizes, pipeline: () => stage(candles) },
    [`job${suffix}`]: { ...sizes, pipeline: ({ store }) => everySecond(stage(shipped), store) },
  };
}

/** A row's `pipeline` is given a `store`, and with the live source the `scheduler` whose clock that keeps. */
export const rows = {
  bare: { ...usual, pipeline: () => stage({}) },
  checkpointed: { ...usual, pipeline: ({ store }) => everySecond(stage({}), store) },
  idle: { ...usual, pipeline: () => stage({ idleAfter: '1m' }) },
  metrics: { ...usual, pipeline: () => stage({ settings: [metrics] }) },
  early: { ...usual, pipeline: () => stage({ settings: [early] }) },
  pair: { ...usual, pipeline: () => stage({ key: (event) => [event.region, event.key] }) },
  iterate: { ...usual, source: 'generator', pipeline: () => stage({}) },

  hourly: { ...usual, pipeline: () => stage({ windows: w.tumbling('1h') }) },
  // Its windows live long enough to be shown early, again and again.
  'hourly-early': {
    ...usual,
    pipeline: () => stage({ windows: w.tumbling('1h'), settings: [earlyBy(w.timeoutTrigger('20ms'))] }),
  },

  ...jobRows('', { ...usual, size: 60_000 }),
  ...jobRows('-other', { ...usual, events: scaled(5_000_000), keys: 3000, size: 30_000 }),

  ...earlyRows('tumbling', w.tumbling('1m'), { ...workloads.tumbling, events: scaled(1_000_000) }),
  ...earlyRows('sliding', w.sliding('1m', '1s'), workloads.sliding),
  ...earlyRows('sessions', w.session('10s'), { ...workloads.sessions, events: scaled(1_000_000) }),
};
