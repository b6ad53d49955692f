import fc from 'fast-check';
import * as w from 'rxjs-windowing';
import { play } from 'rxjs-windowing/marbles';
import { expect, it } from 'vitest';
import { anySteps, harness, int, itself, property, resultsIn, resultsOf, runSteps } from '../support.js';
import {
  anyCuts,
  anyDisorder,
  asPlain,
  byTime,
  elementsIn,
  expectPromptAndAhead,
  expectSameWhenCut,
  keyOf,
  lateIn,
  splitByLateness,
  timed,
} from './support.js';

/** Each step is the list of the values that fit it. They overlap often. */
const anyFunnel = fc.array(fc.uniqueArray(int(1, 9), { minLength: 2, maxLength: 7 }), {
  minLength: 1,
  maxLength: 4,
});
const predicatesOf = (lists) => lists.map((list) => (element) => list.includes(element.value));
const build =
  (lists, within) =>
  ({ scheduler, late }) =>
    w.funnel(keyOf, predicatesOf(lists), { within, scheduler, onLate: late });

/** Whether any of these sorted elements take the steps one after another, from `step` on and before `end`. */
function hasChain(elements, fits, within, step = 0, end = Infinity) {
  if (step === fits.length) return true;
  return elements.some(
    ({ value, timestamp }, i) =>
      timestamp < end &&
      fits[step](value) &&
      hasChain(elements.slice(i + 1), fits, within, step + 1, Math.min(end, timestamp + within)),
  );
}

/** A key converts at the first element that ends any whole chain, and then starts afresh. */
function conversionsOf(elements, fits, within) {
  const last = elements.findIndex((_, i) => hasChain(elements.slice(0, i + 1), fits, within));
  return last < 0 ? [] : [elements[last], ...conversionsOf(elements.slice(last + 1), fits, within)];
}

function expectAsByHand(log, elements, lists, within) {
  const fits = predicatesOf(lists);
  for (const key of ['x', 'y', 'z']) {
    const [own, results] = [elements, elementsIn(log)].map((list) =>
      list.filter(({ value }) => value.key === key),
    );
    const completed = results.filter(({ value }) => value.completed);
    expect(completed.map(({ value, timestamp }) => ({ value: value.steps.at(-1), timestamp }))).toEqual(
      conversionsOf(own, fits, within),
    );
    for (const { value: attempt, timestamp } of results) {
      const places = attempt.steps.map((step) => own.findIndex(({ value }) => value === step));
      const end = own[places[0]].timestamp + within;
      expect(attempt.completed).toBe(places.length === fits.length);
      expect(places.every((place, i) => fits[i](own[place].value) && !(place <= places[i - 1]))).toBe(true);
      expect(own[places.at(-1)].timestamp).toBeLessThan(end);
      if (attempt.completed) continue;
      // It ran out of time, and no element in that time could have taken it further.
      expect(timestamp).toBe(end - 1);
      const rest = own.slice(places.at(-1) + 1).filter((element) => element.timestamp < end);
      expect(rest.filter(({ value }) => fits[places.length](value))).toEqual([]);
    }
    // Each first step is answered for by a result at or after it, and each result has a step since the one before.
    for (const { timestamp } of own.filter(({ value }) => fits[0](value)))
      expect(results.some((result) => result.timestamp >= timestamp)).toBe(true);
    results.slice(1).forEach(({ value: attempt }, i) => {
      const lastStep = own.find(({ value }) => value === attempt.steps.at(-1));
      expect(lastStep.timestamp).toBeGreaterThanOrEqual(results[i].timestamp);
    });
  }
}

function purchases(script) {
  const steps = ['view', 'cart', 'pay'].map((name) => (event) => event.startsWith(name));
  const effects = play(
    script,
    w.funnel(() => 'k', steps, { within: 10 }),
  ).flatMap(({ caused }) => caused);
  return effects
    .filter(({ kind }) => kind === 'element')
    .map(({ value, timestamp }) => `${value.steps} ${value.completed} @${timestamp}`);
}

it.each([
  ['begins anew while it has no second step', 'cart@11 view1@0 view2@9 W30', ['view2,cart false @18']],
  ['converts by a later chain', 'view1@0 cart1@1 view2@8 cart2@9 pay@12 |', ['view2,cart2,pay true @12']],
  [
    'converts by a chain that began during a failed one',
    'view1@0 cart1@1 view2@8 cart2@11 pay@12 |',
    ['view1,cart1 false @9', 'view2,cart2,pay true @12'],
  ],
  ['reports a visit once if nothing follows', 'view1@0 cart@1 view2@8 |', ['view1,cart false @9']],
  ['keeps the attempt that is furthest', 'view1@0 cart@1 view2@2 pay@3 W3', ['view1,cart,pay true @3']],
  ['takes a step just before the time is up', 'view@0 cart@1 pay@9 W9', ['view,cart,pay true @9']],
  ['takes none when it is', 'view@0 cart@1 pay@10 W10', ['view,cart false @9']],
  ['skips no step', 'view@0 pay@1 |', ['view false @9']],
  ['waits for the watermark', 'view@0 cart@1 pay@2 W1', []],
])('%s', (_, script, expected) => expect(purchases(script)).toEqual(expected));

it('matches brute force on sorted input', () =>
  property(anyFunnel, int(1, 25), anySteps(), (lists, within, steps) => {
    const log = runSteps(build(lists, within), steps);
    const { onTime, late } = splitByLateness(steps);
    expectAsByHand(log, byTime(onTime), lists, within);
    expect(lateIn(log)).toEqual(late.map((element) => ({ ...element, key: element.value.key })));
    expectPromptAndAhead(log);
  }));

it('matches it by the clock for plain values', () =>
  property(anyFunnel, int(1, 25), anySteps(), (lists, within, steps) => {
    const { feed, log, scheduler } = harness(build(lists, within));
    const elements = [];
    for (const step of asPlain(steps)) {
      if (step.key) elements.push({ value: step, timestamp: scheduler.now() });
      feed(step);
    }
    feed({ wait: within });
    expectAsByHand(log, elements, lists, within);
    expect(scheduler.actions).toEqual([]);
  }));

it('gives the same for any disorder within outOfOrder', () =>
  property(anyFunnel, int(1, 25), anyDisorder, (lists, within, { inOrder, shuffled }) => {
    const run = (events) => resultsOf(events, timed, w.funnel(keyOf, predicatesOf(lists), { within }));
    expect(run(shuffled)).toEqual(run(inOrder));
  }));

it('gives the same when cut and restored', () =>
  property(
    anyFunnel,
    int(1, 25),
    anySteps(),
    fc.constantFrom(itself, asPlain),
    anyCuts,
    (lists, within, steps, form, cuts) => expectSameWhenCut(build(lists, within), form(steps), cuts),
  ));

it('holds fewer attempts for a key than there are steps', () => {
  let calls = 0;
  const steps = [0, 1, 2, 3].map((step) => (n) => ++calls && step < 3 && n % 3 >= step);
  const events = Array.from({ length: 10_000 }, (_, n) => w.stamped(n, n));
  expect(
    resultsOf(
      events,
      w.funnel(() => 'k', steps, { within: '1d' }),
    ),
  ).toHaveLength(1);
  expect(calls).toBeLessThanOrEqual(4 * events.length);
});

it('keeps to the steps that it was given, should their list change', () => {
  const steps = [() => true];
  const operator = w.funnel(itself, steps, { within: 5 });
  steps.push(() => false);
  expect(resultsIn(runSteps(() => operator, [w.stamped('a', 0)]))).toMatchObject([{ completed: true }]);
});

it('refuses bad arguments', () => {
  expect(() => w.funnel(itself, [], { within: 5 })).toThrow('steps must be a list of one or more');
  expect(() => w.funnel(itself, ['view'], { within: 5 })).toThrow('Each step of funnel must be a function');
  expect(() => w.funnel(itself, [itself], {})).toThrow('within must be a duration');
  expect(() => w.funnel(itself, [itself], { within: 5, onlate() {} })).toThrow(/option's name/);
  expect(() => resultsOf([1], w.funnel(itself, [async () => false], { within: 5 }))).toThrow(
    /mapValuesAsync/,
  );
});
