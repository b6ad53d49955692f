import fc from 'fast-check';
import { Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { expect } from 'vitest';
import { harness, int, runSteps } from '../support.js';

export const keyOf = (element) => element.key;

/** The elements of `steps` that came ahead of the watermark, and the others, as `{ value, timestamp }`. */
export function splitByLateness(steps) {
  const onTime = [];
  const late = [];
  let watermark = -Infinity;
  for (const { kind, value, timestamp } of steps) {
    if (kind === 'watermark') watermark = Math.max(watermark, timestamp);
    if (kind === 'element') (timestamp > watermark ? onTime : late).push({ value, timestamp });
  }
  return { onTime, late };
}

export const byTime = (elements) => elements.toSorted((a, b) => a.timestamp - b.timestamp);
export const elementsIn = (log) =>
  log.filter(w.isStamped).map(({ value, timestamp }) => ({ value, timestamp }));
export const lateIn = (log) => log.filter((entry) => entry.late).map(({ late }) => late);

/** Of a log from `runSteps`: each output comes with the first watermark that reaches its time, and before that one. */
export function expectPromptAndAhead(log) {
  let passedOn = -Infinity;
  let highest = -Infinity;
  for (const entry of log) {
    if (entry === 'end') highest = -Infinity;
    if (w.isStamped(entry)) {
      expect(entry.timestamp).toBeGreaterThan(passedOn);
      highest = Math.max(highest, entry.timestamp);
    } else if (w.isWatermark(entry)) {
      passedOn = entry.timestamp;
    } else if (typeof entry === 'number') {
      expect(highest).toBeLessThanOrEqual(passedOn);
    }
  }
}

/** Events with distinct times, in time order and shuffled by up to 10. */
export const anyDisorder = fc
  .array(fc.record({ key: int(0, 2), value: int(1, 9), gap: int(1, 4), delay: int(0, 10) }), {
    maxLength: 60,
    size: 'max',
  })
  .map((events) => {
    let time = -20;
    const inOrder = events.map((event) => ({ ...event, time: (time += event.gap) }));
    return { inOrder, shuffled: inOrder.toSorted((a, b) => a.time + a.delay - (b.time + b.delay)) };
  });
export const timed = w.eventTime((event) => event.time, { outOfOrder: 10 });

export const anyCuts = fc.array(int(0, 70), { minLength: 1, maxLength: 3 });

/** A run that is saved, stopped and restored at each cut must give what an unbroken one gives. */
export function expectSameWhenCut(build, steps, cuts) {
  const whole = runSteps(build, steps).filter((entry) => typeof entry === 'object');
  const store = w.memoryStore();
  const log = [];
  const on = new Subject();
  const start = (clock) =>
    harness((tools) => w.checkpointed(build(tools), { store, on, scheduler: tools.scheduler }), {
      log,
      clock,
    });

  let run = start(0);
  let from = 0;
  for (const cut of cuts.map((n) => n % (steps.length + 1)).sort((a, b) => a - b)) {
    for (const step of steps.slice(from, cut)) {
      run.feed(step);
    }
    from = cut;
    on.next();
    run.subscription.unsubscribe();
    run = start(run.scheduler.now());
  }
  steps.slice(from).forEach(run.feed);
  run.source.complete();
  expect(log).toEqual(whole);
}

/** The same steps with plain values and no watermarks, so that all goes by the clock. */
export const asPlain = (steps) =>
  steps.filter((step) => !w.isWatermark(step)).map((step) => (w.isStamped(step) ? step.value : step));
