import fc from 'fast-check';
import { pipe, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { expect, it } from 'vitest';
import { anyFunction, anyLateness, anyPacedTrigger, make } from '../stages.js';
import { anySteps, byKey, general, harness, int, property, resultsIn } from '../support.js';

/** Runs each list of steps through its stage, which goes on from the checkpoint of the one before. */
function resultsAcross(...legs) {
  const store = { load: () => store.text, save: (text) => void (store.text = text) };
  const log = [];
  let clock = 0;
  for (const [place, [stageOf, steps]] of legs.entries()) {
    const on = new Subject();
    const build = ({ scheduler }) => w.checkpointed(stageOf(scheduler), { store, on, scheduler });
    const { feed, source, scheduler, subscription } = harness(build, { log, clock });
    steps.forEach(feed);
    if (place === legs.length - 1) source.complete();
    on.next();
    subscription.unsubscribe();
    clock = scheduler.frame;
  }
  expect(log.filter((entry) => entry.error)).toEqual([]);
  return resultsIn(log);
}

const stage =
  (assigner, lateness, ...operators) =>
  (scheduler) =>
    pipe(
      byKey(assigner, { scheduler }),
      w.allowedLateness(lateness),
      w.lateSideOutput(() => {}),
      ...operators,
    );

it('goes on in slices from what panes have saved, with any trigger that slices take', () =>
  property(
    int(1, 15),
    fc.option(anyPacedTrigger, { freq: 3 }),
    anyFunction,
    anyLateness,
    anySteps(),
    int(0, 70),
    (size, trigger, fn, lateness, steps, cut) => {
      const rest = [...(trigger ? [w.withTrigger(make(trigger))] : []), ...make(fn)];
      const slices = stage(w.tumbling(size), lateness, ...rest);
      const panes = stage(general(w.tumbling(size)), lateness, ...rest);
      expect(resultsAcross([panes, steps.slice(0, cut)], [slices, steps.slice(cut)])).toEqual(
        resultsAcross([panes, steps]),
      );
    },
  ));

const at = (time) => w.stamped({ key: 'x' }, time);
const count = w.aggregateWindow(w.countOf());
const briefly = (results) => results.map(({ value, timing, firing }) => [value, timing, firing]);

it('goes on in panes from slices, when a new lateness brings a late trigger that slices do not take', () => {
  const late = w.anyOf(w.countTrigger(2));
  const trigger = w.withTrigger(w.afterWatermark({ early: w.countTrigger(2), late }));
  const results = resultsAcross(
    [stage(w.tumbling(10), 0, trigger, count), [at(1), at(2), at(3)]],
    [stage(w.tumbling(10), 5, trigger, count), [at(4), w.watermark(9), at(5), at(6)]],
  );
  expect(briefly(results)).toEqual([
    [2, 'early', 0],
    [4, 'early', 1],
    [4, 'onTime', 2],
    [6, 'late', 3],
  ]);
});

it.each([
  ['slices', w.tumbling(10)],
  ['panes', general(w.tumbling(10))],
])('gives the last result of a window in %s whose lateness has been taken away', (_, assigner) => {
  const trigger = w.withTrigger(w.afterWatermark({ late: w.countTrigger(5) }));
  const results = resultsAcross(
    [stage(assigner, 50, trigger, count), [at(1), w.watermark(20), at(2)]],
    [stage(w.tumbling(10), 0, trigger, count), [at(3)]],
  );
  expect(briefly(results)).toEqual([
    [1, 'onTime', 0],
    [2, 'late', 1],
  ]);
});
