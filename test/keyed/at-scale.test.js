// Many keys and long waits, which fill the queue of put-off timers and the runs of held elements.
import fc from 'fast-check';
import { from, Subject, take, tap } from 'rxjs';
import * as w from 'rxjs-windowing';
import { expect, it } from 'vitest';
import { int, runSteps, seededRandom } from '../support.js';
import { logStore } from '../state/support.js';
import { byTime, elementsIn, expectSameWhenCut, keyOf, splitByLateness } from './support.js';

function forStreams(test) {
  const anyStream = fc.record({
    seed: int(1, 1e9),
    keys: fc.constantFrom(1, 5, 40, 5000),
    pace: fc.constantFrom(0.02, 1, 30),
    disorder: fc.constantFrom(1, 100, 3000),
    start: fc.constantFrom(-2000, 1_700_000_000_000),
  });
  const property = fc.property(anyStream, int(1, 3000), (stream, wait) => void test(stepsOf(stream), wait));
  fc.assert(property, { seed: +(process.env.SEED ?? 1), numRuns: 120 });
}

function stepsOf({ seed, keys, pace, disorder, start }) {
  const random = seededRandom(seed);
  const below = (limit) => Math.floor(random() * limit);
  return Array.from({ length: 600 }, (_, id) => {
    const time = start + Math.floor(id * pace);
    if (!below(12)) return w.watermark(time - disorder);
    return w.stamped({ key: below(keys), id, choice: below(20) }, time - below(disorder));
  });
}

/** Mostly it puts the key's timer off. Sometimes it brings it forward, deletes it, or sets another. */
function onElement({ choice }, context, wait) {
  const next = context.timestamp + (choice === 0 ? 1 : wait);
  if (choice !== 1) context.deleteTimer('event', context.state);
  context.state = choice === 2 ? undefined : next;
  if (choice !== 2) context.setTimer('event', next);
}

const timeouts = (wait) => () =>
  w.keyedProcess(keyOf, {
    onElement: (value, context) => onElement(value, context, wait),
    onTimer: ({ time }, { key, state }) => [{ key, time, state }],
  });

function timeoutsByHand(steps, wait) {
  const states = new Map();
  const fired = [];
  let timers = [];
  let watermark = -Infinity;
  for (const { kind, value, timestamp } of [...steps, w.watermark(Infinity)]) {
    if (kind === 'element') {
      const { key } = value;
      const is = (time) => (timer) => timer.key === key && timer.time === time;
      const context = {
        timestamp,
        state: states.get(key),
        deleteTimer: (_, time) => (timers = timers.filter((timer) => !is(time)(timer))),
        setTimer: (_, time) => timers.some(is(time)) || timers.push({ key, time }),
      };
      onElement(value, context, wait);
      states.set(key, context.state);
    } else if (timestamp > watermark) {
      watermark = timestamp;
      const due = timers.filter(({ time }) => time <= watermark).sort((a, b) => a.time - b.time);
      timers = timers.filter(({ time }) => time > watermark);
      fired.push(...due.map((timer) => ({ ...timer, state: states.get(timer.key) })));
    }
  }
  return fired;
}

const valuesIn = (log) => elementsIn(log).map(({ value }) => value);

it('keyedProcess runs moved timers as a sorted list would', () =>
  forStreams((steps, wait) =>
    expect(valuesIn(runSteps(timeouts(wait), steps))).toEqual(timeoutsByHand(steps, wait)),
  ));

it('inTimeOrder sorts by time, then by arrival', () =>
  forStreams((steps) => {
    const log = runSteps(() => w.inTimeOrder(), steps);
    expect(elementsIn(log)).toEqual(byTime(splitByLateness(steps).onTime));
  }));

it('dedupe passes what a plain list would, also from a store that is given changes', () =>
  forStreams((steps, wait) => {
    const within = 1 + (wait % 200);
    const expected = [];
    for (const element of splitByLateness(steps).onTime) {
      const isTwin = ({ value, timestamp }) =>
        value.key === element.value.key && Math.abs(timestamp - element.timestamp) < within;
      if (!expected.some(isTwin)) expected.push(element);
    }
    const [store, on, log] = [logStore(), new Subject(), []];
    for (const part of [steps.slice(0, 350), steps.slice(350)]) {
      const source = new Subject();
      const section = w.checkpointed(w.dedupe(keyOf, within, { onLate() {} }), { store, on });
      const subscription = source.pipe(section).subscribe((output) => log.push(output));
      part.forEach((step, i) => {
        source.next(step);
        if (i % 50 === 0) on.next();
      });
      subscription.unsubscribe();
    }
    expect(elementsIn(log)).toEqual(expected);
  }));

const funnelOf = (within) => () =>
  w.funnel(keyOf, [({ choice }) => choice > 3, ({ choice }) => choice === 0], { within });

it('funnel ends an attempt on time, however often it began anew', () =>
  forStreams((steps, within) => {
    const attempts = new Map();
    const expected = [];
    for (const { value, timestamp } of byTime(splitByLateness(steps).onTime)) {
      const attempt = attempts.get(value.key);
      const isOpen = attempt && !attempt.completed && timestamp <= attempt.timestamp;
      if (value.choice === 0 && isOpen) Object.assign(attempt, { completed: true, timestamp });
      if (value.choice <= 3) continue;
      if (!isOpen) attempts.set(value.key, expected[expected.push({ key: value.key, completed: false }) - 1]);
      Object.assign(attempts.get(value.key), { id: value.id, timestamp: timestamp + within - 1 });
    }
    const results = elementsIn(runSteps(funnelOf(within), steps)).map(({ value, timestamp }) => ({
      key: value.key,
      completed: value.completed,
      id: value.steps[0].id,
      timestamp,
    }));
    const byId = (list) => list.toSorted((a, b) => a.id - b.id);
    expect(results).toEqual(byTime(results));
    expect(byId(results)).toEqual(byId(expected));
  }));

it.each([
  ['keyedProcess', timeouts],
  ['funnel', funnelOf],
])('%s gives the same when cut and restored', (_, buildFor) =>
  forStreams((steps, wait) => expectSameWhenCut(buildFor(wait), steps, [wait % 600, 450])),
);

it.each([1, 7, 40])('inTimeOrder loses nothing to a save and a stop at its result %d', (count) => {
  const times = Array.from({ length: 100 }, (_, i) => (i * 37) % 100);
  const [source, on, store, seen] = [new Subject(), new Subject(), w.memoryStore(), []];
  const section = (input) =>
    input.pipe(
      w.inTimeOrder(),
      tap(() => on.next()),
      w.values(),
    );
  const keep = (time) => seen.push(time);
  source.pipe(w.checkpointed(section, { store, on, saveOnUnsubscribe: true }), take(count)).subscribe(keep);
  for (const time of times) source.next(w.stamped(time, time));
  source.next(w.watermark(60));
  expect(seen).toHaveLength(count);
  from([]).pipe(w.checkpointed(section, { store })).subscribe(keep);
  expect(seen).toEqual(times.toSorted((a, b) => a - b));
});
