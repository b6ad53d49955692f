import fc from 'fast-check';
import { pipe, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it, vi } from 'vitest';
import { anySteps, collect, harness, int, itself, plays, property, resultsOf, runSteps } from '../support.js';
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

it('without onLate, judges an element that is less than within behind, and no twin that it has forgotten', () =>
  plays(
    w.dedupe(itself, 10),
    'a@0 -> a@0\nW8 a@0 b@0 -> b@0\nb@0 W18 a@0 a@9 W19 a@0 -> late(a@0)\na@10 -> a@10',
  ));

describe('before windows', () => {
  const idOf = (event) => event.id;
  const at = (time, id, amount) => ({ id, amount, time: `2024-07-09T${time}Z` });
  const payments = [at('10:00', 1, 1), at('11:30', 2, 0), at('10:05', 3, 10), at('11:31', 4, 0)];
  const hourly = (input, within, ...settings) =>
    resultsOf(
      input,
      w.eventTime((event) => event.time),
      w.dedupe(idOf, within),
      w.mapValues(itself),
      w.windowAll(w.tumbling('1h')),
      ...settings,
      w.aggregateWindow(w.sumOf((event) => event.amount)),
    ).map(({ value }) => value);

  it.each(['1h', '1m'])('counts a late element once, within %s', (within) =>
    expect(hourly([...payments, payments[2], payments[0]], within, w.allowedLateness('1h'))).toEqual([
      1, 11, 0,
    ]),
  );

  it('leaves to their late sink an element that they will not take', () => {
    const late = [];
    expect(
      hourly(
        payments,
        '1m',
        w.lateSideOutput(({ value }) => late.push(value)),
      ),
    ).toEqual([1, 0]);
    expect(late).toEqual([payments[2]]);
  });

  it('refuses an element that may be a copy, and that they would count', () => {
    const input = [at('10:00', 1, 1), at('10:30', 2, 0), at('10:00', 1, 1)];
    expect(() => hourly(input, '1m')).toThrow(/came late/);
  });

  it('remembers for as long as a view shows', () => {
    const views = collect(
      [...payments, payments[0]],
      w.eventTime((event) => event.time),
      w.dedupe(idOf, '1m'),
      w.windowAll(w.tumbling('1h')),
      w.aggregateWindow(w.sumOf((event) => event.amount)),
      w.liveView({ keep: '2h' }),
    );
    expect(views.at(-1).rows.map(({ value }) => value)).toEqual([11, 0]);
  });

  it('lets no copy be counted, and loses nothing in silence', () =>
    property(
      int(1, 12),
      int(1, 30),
      int(0, 25),
      anySteps({ flushes: false }),
      (within, size, lateness, steps) => {
        const stage = pipe(w.windowAll(w.tumbling(size)), w.allowedLateness(lateness));
        const transcript = [];
        let watermark = -Infinity;
        const counted = [];
        const input = new Subject();
        const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
        input.pipe(w.dedupe(keyOf, within), stage, w.values()).subscribe((result) => transcript.push(result));
        const lost = [];
        const seen = [];
        for (const step of steps.filter((step) => !step.wait)) {
          input.next(step);
          if (w.isWatermark(step)) watermark = Math.max(watermark, step.timestamp);
          else seen.push({ ...step, watermark });
        }
        input.complete();
        const ids = new Set(transcript.flatMap(({ value }) => value.map(({ id }) => id)));
        const areTwins = (a, b) =>
          a.value.key === b.value.key && Math.abs(a.timestamp - b.timestamp) < within;
        for (const [i, element] of seen.entries()) {
          if (ids.has(element.value.id)) {
            expect(counted.filter((other) => areTwins(element, other))).toEqual([]);
            counted.push(element);
          } else if (!seen.slice(0, i).some((other) => areTwins(element, other))) {
            lost.push(element);
          }
        }
        for (const { timestamp, watermark } of lost) {
          const hasExpired = Math.floor(timestamp / size) * size + size - 1 + lateness <= watermark;
          expect(hasExpired || watermark - timestamp >= lateness + Math.max(lateness, within)).toBe(true);
        }
        if (lost.length) expect(warn).toHaveBeenCalled();
        warn.mockRestore();
      },
    ));
});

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

describe('after a restart with another within', () => {
  function passedAfter(before, first, after, second) {
    const [store, passed] = [w.memoryStore(), []];
    for (const [within, steps] of [
      [before, first],
      [after, second],
    ]) {
      const source = new Subject();
      const subscription = source
        .pipe(w.checkpointed(w.dedupe(itself, within), { store }), w.values())
        .subscribe((id) => passed.push(id));
      for (const step of steps) source.next(step);
      subscription.unsubscribe();
    }
    return passed.slice(first.length);
  }
  const [a, b] = ['a', 'b'].map((id) => (time) => w.stamped(id, time));

  it('a longer one holds for the saved ids', () =>
    expect(passedAfter(10, [a(0), b(0)], 100, [w.watermark(50), a(99), b(100)])).toEqual(['b']));

  it('so does a shorter one', () => expect(passedAfter(100, [a(0), b(0)], 10, [a(9), b(10)])).toEqual(['b']));
});

it('tells apart ids of every kind', () => {
  const ids = [0, 0.5, 2 ** 32, -1, NaN, '0', 0n, true, Symbol('id'), itself, new Map(), new Date(0), '\0'];
  expect(collect([...ids, -0, ...ids], w.dedupe(itself, '1h'))).toEqual(ids);
});

it('refuses to save an id that is compared by identity', () => {
  const [source, on, errors] = [new Subject(), new Subject(), []];
  source
    .pipe(w.checkpointed(w.dedupe(itself, 10), { store: w.memoryStore(), on }))
    .subscribe({ error: (error) => errors.push(error) });
  source.next(w.stamped(new Map(), 0));
  on.next();
  expect(errors).toMatchObject([{ code: 'unsavable', message: expect.stringContaining('by identity') }]);
});

it('compares ids as keys', () =>
  expect(collect([[1], [1], '1', 1], w.dedupe(itself, '1h'))).toEqual([[1], '1', 1]));

it.each([[undefined], [null], [['shop', undefined]]])('passes all elements whose id is %j', (id) => {
  const rows = Array.from({ length: 100 }, (_, n) => ({ n, id }));
  const dedupe = w.dedupe((row) => row.id, '1h');
  expect(collect(rows, dedupe)).toEqual(rows);
  expect(
    resultsOf(
      rows,
      w.eventTime(({ n }) => n % 7),
      dedupe,
    ),
  ).toEqual(rows);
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
