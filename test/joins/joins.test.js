import fc from 'fast-check';
import { concat, filter, NEVER, pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { play } from 'rxjs-windowing/marbles';
import { describe, expect, it } from 'vitest';
import { anyGrid, anySession, make } from '../stages.js';
import {
  anySteps,
  byKey,
  collect,
  int,
  itself,
  plays,
  property,
  resultsIn,
  resultsOf,
  runSteps,
  valueOf,
} from '../support.js';

const keys = { leftKey: (e) => e.key, rightKey: (e) => e.key };
const isLeft = (e) => e.id % 2 === 0;
const side = (source, left) => source.pipe(filter((n) => !w.isStamped(n) || isLeft(n.value) === left));
const pairsIn = (log) =>
  resultsIn(log)
    .map(({ left, right }) => `${left?.id} ${right?.id}`)
    .sort();

/** Even ids go left and odd ones right; both sides get the watermarks. */
const joining =
  (join, options) =>
  ({ scheduler, late }) =>
  (source) =>
    side(source, true).pipe(join(side(source, false), { ...keys, ...options, scheduler, onLate: late }));

function expectNothingBehindWatermark(log) {
  let watermark = -Infinity;
  for (const entry of log) {
    if (w.isWatermark(entry)) watermark = entry.timestamp;
    if (w.isStamped(entry)) expect(entry.timestamp).toBeGreaterThan(watermark);
  }
}

describe('intervalJoin', () => {
  it('matches brute force', () =>
    property(
      int(-9, 9),
      int(0, 12),
      fc.constantFrom('inner', 'left', 'right', 'outer'),
      anySteps(),
      (lower, width, type, steps) => {
        let watermark = -Infinity;
        const late = [];
        const taken = steps.filter((step) => {
          if (w.isWatermark(step)) watermark = Math.max(watermark, step.timestamp);
          return w.isStamped(step) && (step.timestamp > watermark || !late.push(step));
        });
        const [lefts, rights] = [true, false].map((left) => taken.filter((e) => isLeft(e.value) === left));
        const match = (l, r) =>
          l.value.key === r.value.key &&
          r.timestamp - l.timestamp >= lower &&
          r.timestamp - l.timestamp <= lower + width;
        const expected = lefts.flatMap((l) =>
          rights.filter((r) => match(l, r)).map((r) => `${l.value.id} ${r.value.id}`),
        );
        if (['left', 'outer'].includes(type))
          expected.push(
            ...lefts.filter((l) => !rights.some((r) => match(l, r))).map((l) => `${l.value.id} undefined`),
          );
        if (['right', 'outer'].includes(type))
          expected.push(
            ...rights.filter((r) => !lefts.some((l) => match(l, r))).map((r) => `undefined ${r.value.id}`),
          );

        const log = runSteps(joining(w.intervalJoin, { between: [lower, lower + width], type }), steps);
        expect(pairsIn(log)).toEqual(expected.sort());
        expect(log.flatMap((entry) => entry.late ?? [])).toEqual(
          late.map(({ value, timestamp }) => ({
            side: isLeft(value) ? 'left' : 'right',
            key: value.key,
            value,
            timestamp,
          })),
        );
        expectNothingBehindWatermark(log);
      },
    ));

  it('follows the lesser watermark', () => {
    const left = [w.stamped({ key: 1 }, 1), w.watermark(100)];
    const right = [w.watermark(0), w.stamped({ key: 1 }, 2)];
    expect(resultsOf(left, w.intervalJoin(right, { ...keys, between: [0, 5] }))).toHaveLength(1);
  });

  it('copes with a hot key that comes backwards and never matches', () => {
    const backwards = (offset) =>
      Array.from({ length: 200_000 }, (_, i) => w.stamped({ key: 1 }, 400_000 - 2 * i + offset));
    expect(resultsOf(backwards(0), w.intervalJoin(backwards(1), { ...keys, between: [0, 0] }))).toEqual([]);
  });

  it('drops its state as the watermark passes', () => {
    const sizes = [];
    const store = { load() {}, save: (text) => void sizes.push(text.length) };
    const steps = Array.from({ length: 2000 }, (_, id) => [
      w.stamped({ key: id, id }, id),
      w.watermark(id - 1),
    ]).flat();
    runSteps(
      (tools) =>
        w.checkpointed(joining(w.intervalJoin, { between: [-3, 3] })(tools), {
          store,
          every: 1,
          scheduler: tools.scheduler,
        }),
      [...steps, { wait: 1 }],
    );
    expect(sizes[0]).toBeLessThan(1000);
  });
});

describe('all joins', () => {
  const joins = {
    intervalJoin: { between: [0, 5] },
    windowJoin: { window: w.tumbling(10) },
    asOfJoin: {},
  };
  const twoWith = (key) => [w.stamped({ key }, 1), w.stamped({ key }, 1)];
  const missingKeys = [[undefined], [null], [['eu', undefined]], [[null, null]]];

  describe.each(Object.entries(joins))('%s', (join, options) => {
    const pairs = (key, more) =>
      resultsOf(twoWith(key), w[join](twoWith(key), { ...keys, ...options, ...more }));
    const all = join === 'asOfJoin' ? 2 : 4;

    it.each(missingKeys)('pairs nothing by the key %j, unless skipMissingKeys is false', (key) =>
      expect([pairs(key).length, pairs(key, { skipMissingKeys: false }).length]).toEqual([0, all]),
    );

    it.each([[0], [''], [false], [NaN], [[]], [{ region: null }]])('pairs by the key %j', (key) =>
      expect(pairs(key)).toHaveLength(all),
    );
  });

  it.each(missingKeys)('still emit elements with the key %j as unmatched', (key) => {
    const missing = twoWith(key);
    const pairs = resultsOf(missing, w.intervalJoin(missing, { ...keys, between: [0, 5], type: 'outer' }));
    expect(pairs.map(({ left, right }) => `${!!left} ${!!right}`).sort()).toEqual([
      'false true',
      'false true',
      'true false',
      'true false',
    ]);
    const groups = resultsOf(missing, w.windowCoGroup(missing, { ...keys, window: w.tumbling(10) }));
    expect(groups.map(({ left, right }) => [left.length, right.length])).toEqual([
      [2, 0],
      [0, 2],
    ]);
  });

  it("tell play the user's value of a late element", () =>
    plays(
      w.windowJoin([], { leftKey: () => undefined, rightKey: () => undefined, window: w.tumbling(10) }),
      'W9 a@1 -> late(a@1)',
    ));

  it.each([[[]], [[2]]])(
    'close the last window with idleAfter on the join alone, the right side saying %j',
    (said) => {
      const timed = w.eventTime(itself);
      const options = { leftKey: () => 'k', rightKey: () => 'k', window: w.tumbling(10), idleAfter: 20 };
      const transcript = play(
        '1 +100',
        pipe(timed, w.windowCoGroup(timed(concat(said, NEVER)), options), w.values()),
      );
      expect(transcript[1].caused).toMatchObject([{ value: { left: [1], right: said }, clock: 20 }]);
    },
  );
});

describe('windowCoGroup and windowJoin', () => {
  const anyWindow = fc.oneof(
    anyGrid(),
    anySession(),
    fc.constantFrom('trailing(5)', 'countWindow(3, 2)', 'batch({ wait: 4, maxBytes: 12, bytesOf: value })'),
  );

  it('split what one stage over both streams would hold', () =>
    property(anyWindow, anySteps({ flushes: false }), (window, steps) => {
      const groups = resultsIn(runSteps(({ scheduler }) => byKey(make(window), { scheduler }), steps)).map(
        ({ key, value }) => ({
          key,
          left: value.filter(isLeft),
          right: value.filter((e) => !isLeft(e)),
        }),
      );
      expect(resultsIn(runSteps(joining(w.windowCoGroup, { window: make(window) }), steps))).toEqual(groups);

      const log = runSteps(joining(w.windowJoin, { window: make(window) }), steps);
      expect(pairsIn(log)).toEqual(
        groups.flatMap(({ left, right }) => left.flatMap((l) => right.map((r) => `${l.id} ${r.id}`))).sort(),
      );
      expectNothingBehindWatermark(window.includes('processing') ? [] : log);
    }));

  it('offer late elements to a sink', () => {
    const late = [];
    collect(
      [w.watermark(9)],
      w.windowJoin([w.watermark(9), w.stamped({ key: 1 }, 2)], {
        ...keys,
        window: w.tumbling(10),
        onLate: (l) => late.push(l),
      }),
    );
    expect(late).toEqual([{ side: 'right', key: 1, value: { key: 1 }, timestamp: 2 }]);
  });

  it('take plain values on the clock', () => {
    const joined = collect(
      [{ key: 1 }],
      w.windowJoin([{ key: 1, n: 2 }], { ...keys, window: w.session('1h', { time: 'processing' }) }),
    );
    expect(joined.map(valueOf)).toEqual([{ key: 1, left: { key: 1 }, right: { key: 1, n: 2 } }]);
  });
});
