import fc from 'fast-check';
import { identity } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { int, property, resultsOf } from '../support.js';

const LATE = /came late.*outOfOrder/;
const run = (events, assigner, options, settings = identity) =>
  resultsOf(
    events,
    w.eventTime(({ time }) => time, options),
    w.keyedWindow(({ key }) => key, assigner),
    settings,
    w.aggregateWindow(w.countOf()),
  ).map(({ key, window, value }) => `${key} [${window.start},${window.end}) = ${value}`);
const at = (...times) => times.map((time) => ({ key: 'a', time }));

describe.each([
  ['sliding', w.sliding(20, 10), at(1, 12, 8)],
  ['cumulating', w.cumulating(20, 10), at(1, 12, 8)],
  ['trailing', w.trailing(10), at(1, 9, 12, 8)],
  ['session', w.session(10), at(0, 12, 8)],
  [
    'an own assigner',
    w.defineAssigner({ assignWindows: () => [10, 20].map((end) => ({ start: 0, end })) }),
    at(1, 12, 8),
  ],
])('an element that one window of %s has fired without, and another would take', (_, assigner, events) => {
  it('is an error if no bound is stated', () => {
    expect(() => run(events, assigner)).toThrow(LATE);
  });

  it('is taken, as in Flink, with a bound or a sink', () => {
    const late = [];
    const withBound = run(events, assigner, { outOfOrder: 0 });
    expect(
      run(
        events,
        assigner,
        {},
        w.lateSideOutput((element) => late.push(element)),
      ),
    ).toEqual(withBound);
    expect(withBound).not.toEqual(run(events.slice(0, -1), assigner));
    expect(late).toEqual([]);
  });
});

it("is no error where only another key's session has fired", () => {
  const events = [{ key: 'b', time: 0 }, ...at(12, 8)];
  expect(run(events, w.session(10))).toEqual(['b [0,10) = 1', 'a [8,22) = 2']);
});

it('is an error for a session that is one of too many to remember', () => {
  const events = Array.from({ length: 20_000 }, (_, key) => ({ key, time: 0 }));
  expect(() => run([...events, ...at(12), { key: 0, time: 8 }], w.session(10))).toThrow(LATE);
});

describe('with no bound stated', () => {
  const range = (from, to, step) =>
    Array.from({ length: Math.ceil((to - from) / step) }, (_, i) => from + i * step);
  const sessionsOf = (times) =>
    times
      .toSorted((a, b) => a - b)
      .reduce((sessions, time) => {
        if (sessions.at(-1)?.[1] >= time) sessions.at(-1)[1] = time + 9;
        else sessions.push([time, time + 9]);
        return sessions;
      }, []);
  // Times are even and the gap is odd, so no two sessions merely touch.
  const anyEvents = fc
    .array(fc.tuple(fc.constantFrom('a', 'b'), int(-2, 5)), { maxLength: 12 })
    .map((steps) => {
      let time = 100;
      return steps.map(([key, step]) => ({ key, time: (time += 2 * step) }));
    });

  it.each([
    ['sliding', w.sliding(30, 10), () => range(0, 300, 10).map((start) => [start, start + 30])],
    [
      'cumulating',
      w.cumulating(30, 10),
      () => range(10, 300, 10).map((end) => [end - 10 - ((end - 10) % 30), end]),
    ],
    ['trailing', w.trailing(9), (times) => [...new Set(times)].map((time) => [time - 8, time + 1])],
    ['session', w.session(9), sessionsOf],
  ])(
    '%s gives what a batch query gives, or an error for elements that are out of order',
    (_, assigner, windowsOf) => {
      const outcomes = new Set();
      property(anyEvents, (events) => {
        const expected = ['a', 'b'].flatMap((key) => {
          const times = events.filter((event) => event.key === key).map(({ time }) => time);
          return windowsOf(times)
            .map(([start, end]) => [start, end, times.filter((time) => start <= time && time < end).length])
            .flatMap(([start, end, count]) => (count ? [`${key} [${start},${end}) = ${count}`] : []));
        });
        const isInOrder = events.every(({ time }, i) => !i || time >= events[i - 1].time);
        let results;
        try {
          results = run(events, assigner);
        } catch (error) {
          expect(error.message).toMatch(LATE);
          expect(isInOrder).toBe(false);
          return void outcomes.add('refused');
        }
        expect(results.sort()).toEqual(expected.sort());
        outcomes.add(isInOrder ? 'in order' : 'out of order');
      });
      expect([...outcomes]).toEqual(expect.arrayContaining(['in order', 'refused']));
    },
  );
});
