import fc from 'fast-check';
import * as w from 'rxjs-windowing';
import { expect, it, vi } from 'vitest';
import { anySteps, collect, harness, int, itself, plays, property, runSteps } from '../support.js';
import {
  anyCuts,
  asPlain,
  elementsIn,
  expectSameWhenCut,
  keyOf,
  lateIn,
  splitByLateness,
} from './support.js';

function byHand(elements, within) {
  const passed = [];
  for (const element of elements) {
    const isNear = (other) =>
      other.value.key === element.value.key && Math.abs(other.timestamp - element.timestamp) < within;
    if (!passed.some(isNear)) passed.push(element);
  }
  return passed;
}

it('counts from the last element that passed, not the last that came', () =>
  plays(w.dedupe(itself, 10), 'a@0 -> a@0\na@6 a@12 -> a@12\na@18 a@24 -> a@24'));

it('looks both ways in time', () =>
  plays(w.dedupe(itself, 10), 'a@20 -> a@20\na@11 a@10 -> a@10\na@1 a@0 -> a@0'));

it('matches brute force on what is on time, and accounts for the rest', () =>
  property(int(1, 20), anySteps(), (within, steps) => {
    const log = runSteps(({ late }) => w.dedupe(keyOf, within, { onLate: late }), steps);
    const { onTime, late } = splitByLateness(steps);
    expect(elementsIn(log)).toEqual(byHand(onTime, within));
    expect(lateIn(log)).toEqual(late.map((element) => ({ ...element, key: element.value.key })));
  }));

it('without onLate, passes a late element on unless it remembers its twin', () =>
  plays(w.dedupe(itself, 10), 'a@0 -> a@0\nW8 a@0 b@0 -> b@0\nb@0 W9 a@0 -> a@0'));

it('keeps plain values plain, and goes by the clock', () =>
  property(int(1, 20), anySteps({ flushes: false }), (within, steps) => {
    const { feed, log, scheduler } = harness(({ scheduler }) => w.dedupe(keyOf, within, { scheduler }));
    const elements = [];
    for (const step of asPlain(steps)) {
      if (!step.wait) elements.push({ value: step, timestamp: scheduler.now() });
      feed(step);
    }
    expect(log).toEqual(byHand(elements, within).map(({ value }) => value));
    feed({ wait: within });
    expect(scheduler.actions).toEqual([]);
  }));

it('gives the same when cut and restored', () =>
  property(int(1, 20), anySteps(), fc.constantFrom(itself, asPlain), anyCuts, (within, steps, form, cuts) =>
    expectSameWhenCut(({ scheduler }) => w.dedupe(keyOf, within, { scheduler }), form(steps), cuts),
  ));

it('compares ids as keys', () =>
  expect(collect([[1], [1], '1', 1], w.dedupe(itself, '1h'))).toEqual([[1], '1', 1]));

it('warns when it drops an element for an id that is missing', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  expect(
    collect(
      [{ n: 1 }, { n: 2 }],
      w.dedupe((event) => event.id, '1h'),
    ),
  ).toEqual([{ n: 1 }]);
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/dedupe .* id is undefined/)]]);
  warn.mockRestore();
});

it('refuses bad arguments', () => {
  expect(() => w.dedupe('id', 10)).toThrow('idOf must be a function');
  expect(() => w.dedupe(itself)).toThrow('within must be a duration');
  expect(() => w.dedupe(itself, 0)).toThrow('within must be at least 1 ms');
  expect(() => w.dedupe(itself, 10, { schedular: 1 })).toThrow(/option's name/);
  expect(() =>
    collect(
      [1],
      w.dedupe(async () => 1, 10),
    ),
  ).toThrow(/idOf .* mapValuesAsync/);
});
