import { filter, identity, map, mergeMap, pipe, share, tap } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { resultsOf, valueOf } from '../support.js';

const count = () => w.aggregateWindow(w.countOf());
const early = () => w.withTrigger(w.afterWatermark({ early: w.countTrigger(1) }));
const total = (window = w.tumbling(100)) => pipe(w.windowAll(window), w.aggregateWindow(w.sumOf(valueOf)));
const at = (...times) => times.map((time) => w.stamped('', time));
const totalsOf = (input, ...operators) => resultsOf(input, ...operators).map(valueOf);

const rebuild = (timed) => (w.isStamped(timed) ? w.stamped(timed.value, timed.timestamp) : timed);
const restamp = () =>
  pipe(
    w.values(),
    w.eventTime(({ window }) => window.start, { outOfOrder: 50 }),
  );
const onTime = () => filter((timed) => !w.isStamped(timed) || timed.value.timing === 'onTime');

const CORRECTING = {
  'early results': [pipe(w.windowAll(w.tumbling(10)), early(), count()), at(1, 2)],
  lateness: [
    pipe(w.windowAll(w.tumbling(10)), w.allowedLateness(20), count()),
    [...at(1), w.watermark(9), ...at(2)],
  ],
  'a flush with keep': [
    pipe(w.windowAll(w.tumbling(10)), count()),
    [...at(1), w.flush({ keep: true }), ...at(2)],
  ],
  'a session that grows': [pipe(w.windowAll(w.session(5)), early(), count()), at(1, 2)],
  processWindow: [
    pipe(
      w.windowAll(w.tumbling(10)),
      early(),
      count(),
      w.processWindow((result) => [result]),
    ),
    at(1, 2),
  ],
};

describe.each([
  ["RxJS's map", () => map(rebuild)],
  ['a copy', () => map((timed) => ({ ...timed }))],
  [
    'mergeMap, and then mapValues',
    () =>
      pipe(
        mergeMap((timed) => [rebuild(timed)]),
        w.mapValues(identity),
      ),
  ],
  ['share, and then map', () => pipe(share(), map(rebuild))],
  ['values and eventTime', restamp],
])('results that are made anew by %s', (_, between) => {
  describe.each(Object.entries(CORRECTING))('after %s', (_, [first, input]) => {
    it('are an error at the first correction', () => {
      expect(() => totalsOf(input, first, between(), total())).toThrow(
        /would count both versions.* mapValues/,
      );
    });

    it('count once behind finalResults', () => {
      expect(totalsOf(input, first, w.finalResults(), between(), total())).toEqual([2]);
    });
  });

  it('add up if only one version of each comes', () => {
    const first = pipe(w.windowAll(w.tumbling(10)), early(), w.allowedLateness(20), count());
    const input = [...at(1, 2), w.watermark(9), ...at(3, 11)];
    expect(totalsOf(input, first, onTime(), between(), total())).toEqual([3]);
  });

  it('add up after a purge, and from a processWindow that works out the changes', () => {
    const purged = pipe(w.windowAll(w.tumbling(10)), w.withTrigger(w.purging(w.countTrigger(1))), count());
    const changes = w.processWindow((result, context) => {
      const value = result.value - (context.windowState ?? 0);
      context.windowState = result.value;
      return [{ ...result, value }];
    });
    const changed = pipe(w.windowAll(w.tumbling(10)), early(), count(), changes);
    for (const first of [purged, changed])
      expect(totalsOf(at(1, 2, 3), first, between(), total())).toEqual([3]);
  });

  it('are each an element after a global window, and in a count window', () => {
    const running = pipe(w.windowAll(w.globalWindow()), w.withTrigger(w.countTrigger(1)), count());
    const dated = w.mapValues((result) => ({ ...result, window: { start: 0 } }));
    expect(totalsOf(at(1, 2), running, dated, between(), total())).toEqual([3]);
    const [first, input] = CORRECTING['early results'];
    expect(totalsOf(input, first, between(), total(w.countWindow(3)))).toEqual([5]);
  });
});

it('names the key and the window', () => {
  const first = pipe(w.keyedWindow(identity, w.tumbling(10)), early(), count());
  expect(() => totalsOf([...'aba'].map(w.stamped), first, map(rebuild), total())).toThrow(
    'The result for [0, 10) of the key "a" has been corrected',
  );
});

it("takes no other input of the next stage for a result that RxJS's filter has dropped", () => {
  const both = pipe(share(), (events$) =>
    w.mergeTimed([
      events$.pipe(w.windowAll(w.tumbling(10)), early(), count(), onTime(), tap()),
      events$.pipe(w.mapValues(() => ({ value: 10 }))),
    ]),
  );
  expect(totalsOf(at(1, 2, 3), both, total())).toEqual([33]);
});
