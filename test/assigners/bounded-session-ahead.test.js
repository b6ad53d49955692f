// Flushes and views show sessions ahead of the watermark, where an earlier element may still move their bounds.
import fc from 'fast-check';
import { pipe, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { byKey, harness, int, itself, plays, property, resultsIn, resultsOf, runSteps } from '../support.js';
import { sessionsInOrder } from './session-oracle.js';

const isLast = ({ kind }) => kind === 0;
const MAX_DELAY = 14;

/** Elements in disorder, none of them late, with watermarks, waits, flushes and restores between. */
const anyRun = fc
  .array(fc.tuple(int(0, 19), int(0, 3), int(0, MAX_DELAY), int(0, 1), int(0, 6)), {
    maxLength: 60,
    size: 'max',
  })
  .map((steps) => {
    let now = 0;
    return steps.map(([choice, pace, delay, key, kind], id) => {
      now += pace;
      if (choice < 3) return w.watermark(now - MAX_DELAY - 2);
      if (choice < 7) return w.flush({ keep: choice < 5 });
      if (choice < 8) return { wait: delay };
      if (choice < 9) return 'restore';
      return w.stamped({ key, kind, id, time: now - delay }, now - delay);
    });
  });

const anyLimits = fc.record({ gap: int(1, 9), cap: fc.oneof(int(1, 25), fc.constant(undefined)) });
const assignerOf = ({ gap, cap }) => w.session(gap, { maxDuration: cap, endsWith: isLast });
const nameOf = (key, { start, end }) => `${key} [${start},${end})`;
const withoutEnds = (sessions) => new Map([...sessions].map(([name, ids]) => [name.split(',')[0], ids]));
const idsOf = (elements) => elements.map(({ id }) => id).sort((a, b) => a - b);

/** By name, the ids in the sessions that a batch query finds, less those that are `gone`. */
function batchOf(elements, limits, gone = new Set()) {
  const sessions = [0, 1].flatMap((key) => {
    const own = elements.filter((element) => element.key === key);
    return sessionsInOrder(own, { ...limits, isLast }).map((session) => [
      nameOf(key, session),
      idsOf(session.elements).filter((id) => !gone.has(id)),
    ]);
  });
  return new Map(sessions.filter(([, ids]) => ids.length));
}

/** Feeds the steps to a checkpointed pipeline, and hands each to `check` with its outputs. The last is `'end'`. */
function runChecked(build, steps, check) {
  const [store, on, log] = [w.memoryStore(), new Subject(), []];
  const start = (clock) =>
    harness(({ scheduler }) => w.checkpointed(build(scheduler), { store, on, scheduler }), { log, clock });
  let run = start(0);
  for (const step of [...steps, 'end']) {
    if (step === 'end') {
      run.source.complete();
    } else if (step === 'restore') {
      on.next();
      run.subscription.unsubscribe();
      run = start(run.scheduler.now());
    } else {
      run.feed(step);
    }
    for (const { error } of log) if (error) throw error;
    check(step, log.splice(0));
  }
}

describe('a flush', () => {
  it('leaves room for an earlier element', () =>
    plays(
      w.windowAll(w.session(6, { maxDuration: 15 })),
      'a@11 ! -> [11,17)=[a] early\nb@10 c@9 d@14 | -> [9,20)=[b,c,d]',
    ));

  it('is corrected when a logout splits what it showed', () => {
    const logout = w.stamped('logout', 3);
    const results = resultsIn(
      runSteps(
        () => w.windowAll(w.session(7, { endsWith: (name) => name === 'logout' })),
        [w.stamped('a', 2), w.stamped('b', 4), w.flush({ keep: true }), logout],
      ),
    );
    expect(results).toMatchObject([
      { window: { start: 2, end: 11 }, value: ['a', 'b'], replaces: [] },
      { window: { start: 2, end: 4 }, value: ['a', 'logout'], replaces: [{ start: 2, end: 11 }] },
      { window: { start: 4, end: 11 }, value: ['b'], replaces: [] },
    ]);
  });

  it('shows a session once while nothing changes, and counts its results on', () =>
    plays(
      w.windowAll(w.session(6, { maxDuration: 15 })),
      'a@1 b@3 !keep -> [1,9)=[a,b] early\n!keep W1 !keep W4 !keep W8 -> [1,9)=[a,b] #1',
    ));

  it("hands processWindow's state on to the session", () => {
    const counting = w.processWindow((_result, context) => [
      (context.windowState = (context.windowState ?? 0) + 1),
    ]);
    const steps = [w.stamped('a', 5), w.flush(), w.stamped('b', 3), w.flush({ keep: true }), w.watermark(3)];
    const log = runSteps(
      () => pipe(w.windowAll(w.session(6, { maxDuration: 15 })), counting),
      [...steps, w.stamped('c', 7), w.flush({ keep: true })],
    );
    expect(resultsIn(log)).toEqual([1, 2, 3, 4]);
  });

  it('that version 0.1 saved ahead of the watermark is overlapped by no other session', () => {
    // After a@11 and a flush with keep.
    const saved =
      'rxjs-windowing 2 0l8uvviqiip\n[[{"traits":{"window":"session(6, at most 15) in event time","trigger":"eventTimeTrigger","evictor":"no evictor","function":"countOf"},"tables":[["panes",1,1,1]]}],{"kinds":[0,1],"groups":[{"fields":["positions"],"columns":[{"flat":{}}]},{"fields":["progress"],"columns":[{"fields":["watermark","endedThrough","expiredThrough","lateness","trigger","sequence","latest","counts"],"columns":[{"numbers":["-Infinity"]},{"numbers":["-Infinity"]},{"numbers":["-Infinity"]},[0],["eventTimeTrigger"],[2],[11],{"flat":{"elements":1,"results":1,"late":0,"droppedUnshown":0,"maxLateness":0}}]}]}]}]\t2f12lmp25ey\n[1,[1],{"fields":["start","end","order","empty","contents","unshown","firing","endTimer","shownAs"],"columns":[[11],[17],[2],[false],[1],[0],[1],[true],{"lengths":[1],"items":{"flat":{"start":11,"end":17}}}]},[]]\t0l8uvviqiip';
    const counting = pipe(w.windowAll(w.session(6, { maxDuration: 15 })), w.aggregateWindow(w.countOf()));
    const results = resultsOf(
      [10, 9, 14].map((time) => w.stamped('b', time)),
      w.checkpointed(counting, { store: { load: () => saved, save() {} } }),
    );
    expect(results.map(({ window, value }) => [window.start, window.end, value])).toEqual([
      [9, 11, 2],
      [11, 20, 2],
    ]);
  });

  it.each([
    ['the default trigger', undefined],
    ['early results by count', w.afterWatermark({ early: w.countTrigger(2) })],
    ['early results by the clock', w.afterWatermark({ early: w.timeoutTrigger(4) })],
    ['any of two triggers', w.anyOf(w.eventTimeTrigger(), w.countTrigger(3))],
  ])('gives what a batch query would, with disorder and restores: %s', (_, trigger) =>
    property(anyLimits, anyRun, (limits, steps) => {
      const build = (scheduler) =>
        pipe(byKey(assignerOf(limits), { scheduler }), trigger ? w.withTrigger(trigger) : pipe());
      const elements = [];
      // What a reader holds who follows `replaces`, and the ids that emptying flushes have handed on.
      const standing = new Map();
      const gone = new Set();
      runChecked(build, steps, (step, outputs) => {
        if (w.isStamped(step)) elements.push(step.value);
        for (const { key, window, value, replaces } of resultsIn(outputs)) {
          for (const replaced of replaces) expect(standing.delete(nameOf(key, replaced))).toBe(true);
          standing.set(nameOf(key, window), idsOf(value));
        }
        if (w.isFlush(step) || step === 'end') {
          // After an early result, elements that were emptied out may move its end. That alone is not worth a flush.
          const told = trigger && step !== 'end' ? withoutEnds : itself;
          expect(told(standing)).toEqual(told(batchOf(elements, limits, gone)));
        }
        if (!w.isFlush(step) || step.keep) return;
        for (const { key, window, value } of resultsIn(outputs)) {
          standing.delete(nameOf(key, window));
          for (const { id } of value) gone.add(id);
        }
      });
    }),
  );
});

describe('a view', () => {
  const viewOf = (assigner, aggregator, keep, scheduler) =>
    pipe(byKey(assigner, { scheduler }), aggregator, w.liveView({ keep, every: 1 }));

  it('shows what a batch query would, with disorder and restores', () =>
    property(anyLimits, anyRun, (limits, steps) => {
      const elements = [];
      let rows = [];
      runChecked(
        (scheduler) => viewOf(assignerOf(limits), pipe(), '1h', scheduler),
        steps,
        (step, views) => {
          if (w.isStamped(step)) elements.push(step.value);
          rows = views.at(-1)?.rows ?? rows;
          if (!(step.wait > 1) && step !== 'end') return;
          const shown = rows.map(({ key, window, value }) => [nameOf(key, window), idsOf(value)]);
          expect(new Map(shown)).toEqual(batchOf(elements, limits));
        },
      );
    }));

  it.each([
    ['plain', w.session(5)],
    ['capped', w.session(5, { maxDuration: 50 })],
  ])('adds no element again for a key with many unfired %s sessions', (_, assigner) => {
    let adds = 0;
    const counting = { ...w.countOf(), add: (count) => (adds++, count + 1) };
    const { feed, log } = harness(({ scheduler }) =>
      viewOf(assigner, w.aggregateWindow(counting), '1d', scheduler),
    );
    // Newest first, so that each element comes before all the others.
    for (let i = 0; i < 2000; i++) {
      feed(w.stamped({ key: 0 }, 1e6 - 10 * i));
      if (i % 20 === 19) feed({ wait: 2 });
    }
    expect(log.at(-1).rows).toHaveLength(2000);
    expect(adds).toBe(2000);
  });
});
