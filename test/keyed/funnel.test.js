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

/** Searches one key's sorted elements for each step in turn. */
function attemptsOf(key, elements, fits, within) {
  const first = elements.findIndex(({ value }) => fits[0](value));
  if (first < 0) return [];
  const end = elements[first].timestamp + within;
  const taken = [first];
  while (taken.length < fits.length) {
    const isOpen = ({ timestamp }, i) => i > taken.at(-1) && timestamp < end;
    const next = elements.findIndex((element, i) => isOpen(element, i) && fits[taken.length](element.value));
    const again = elements.findIndex((element, i) => isOpen(element, i) && fits[0](element.value));
    if (taken.length === 1 && again >= 0 && (next < 0 || again < next))
      return attemptsOf(key, elements.slice(again), fits, within);
    if (next < 0) break;
    taken.push(next);
  }
  const completed = taken.length === fits.length;
  const rest = elements.filter(({ timestamp }, i) => (completed ? i > taken.at(-1) : timestamp >= end));
  const value = { key, steps: taken.map((i) => elements[i].value), completed };
  return [
    { value, timestamp: completed ? elements[taken.at(-1)].timestamp : end - 1 },
    ...attemptsOf(key, rest, fits, within),
  ];
}

function expectAsByHand(log, elements, lists, within) {
  for (const key of ['x', 'y', 'z']) {
    const ofKey = (list) => list.filter(({ value }) => value.key === key);
    expect(ofKey(elementsIn(log))).toEqual(attemptsOf(key, ofKey(elements), predicatesOf(lists), within));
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
  ['does not once it has', 'view1@0 cart@1 view2@2 pay@3 W3', ['view1,cart,pay true @3']],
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
