import fc from 'fast-check';
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { checkTrigger, play } from 'rxjs-windowing/marbles';
import { describe, expect, it } from 'vitest';
import { anySteps, byKey, harness, int, plays, property, resultsIn } from '../support.js';
import { describeFiring, expectedFirings, rules } from './oracle.js';

const resultsOf = (transcript) =>
  transcript.flatMap(({ caused }) => caused).filter((effect) => effect.kind === 'result');

describe('a session that keeps growing', () => {
  it('gives its early result on time', () => {
    const stage = pipe(
      w.windowAll(w.session(100)),
      w.withTrigger(w.afterWatermark({ early: w.timeoutTrigger(10) })),
    );
    expect(resultsOf(play('a@0 +6 b@6 +6 +20', stage))).toMatchObject([{ clock: 10, value: ['a', 'b'] }]);
  });

  it('gives an early result every 10 seconds for a click every 5', () => {
    const script = Array.from({ length: 120 }, (_, i) => `${i * 5000} +5s`).join(' ');
    const stage = pipe(
      w.eventTime((time) => time, { outOfOrder: '5s' }),
      w.windowAll(w.session('30m')),
      w.withTrigger(w.afterWatermark({ early: w.timeoutTrigger('10s') })),
      w.allowedLateness('1m'),
      w.aggregateWindow(w.countOf()),
    );
    expect(resultsOf(play(script, stage)).map(({ timing, value }) => [timing, value])).toEqual(
      Array.from({ length: 60 }, (_, i) => ['early', 2 * i + 2]),
    );
  });

  it('is cut by a timeout among other triggers', () => {
    const stage = pipe(
      w.windowAll(w.session(10, { time: 'processing' })),
      w.withTrigger(w.purging(w.anyOf(w.timeoutTrigger(25), w.processingTimeTrigger()))),
    );
    const results = resultsOf(play('a +8 b +8 c +8 d +8 e +50', stage));
    expect(results.map(({ value }) => value.join(''))).toEqual(['abcd', 'e']);
  });
});

describe("a user's trigger whose clear() empties its state in place", () => {
  const everyThird = (cleared = []) => ({
    onElement(value, _timestamp, _window, context) {
      context.state ??= { inner: { seen: new Set() } };
      return context.state.inner.seen.add(value).size % 3 ? 'continue' : 'fire';
    },
    onMerge(states, _window, context) {
      if (states.length)
        context.state = { inner: { seen: new Set(states.flatMap((s) => [...s.inner.seen])) } };
    },
    clear(_window, context) {
      cleared.push([...(context.state?.inner.seen ?? [])].join(''));
      context.state?.inner.seen.clear();
    },
  });

  it.each([
    ['alone', (trigger) => trigger],
    ['in anyOf', (trigger) => w.anyOf(w.neverTrigger(), trigger)],
    ['as an early trigger', (trigger) => w.afterWatermark({ early: w.anyOf(trigger) })],
  ])('keeps its progress %s', (_, wrap) => {
    for (const script of ['a@0 b@1 c@2', 'a@0 b@15 c@8']) {
      const stage = pipe(w.windowAll(w.session(10)), w.withTrigger(wrap(everyThird())));
      expect(resultsOf(play(script, stage))).toMatchObject([{ value: ['a', 'b', 'c'] }]);
    }
  });

  it('still sees the state of each window that is merged', () => {
    const cleared = [];
    plays(
      [w.windowAll(w.session(10)), w.withTrigger(everyThird(cleared))],
      'a@0 b@15 c@8 -> [0,25)=[a,b,c] early',
    );
    expect(cleared).toEqual(['a', 'b']);
  });
});

describe('every trigger on sessions', () => {
  // A trigger is drawn as text, which is then read with the package's functions and with the oracle's.
  const build = (text, scope) =>
    new Function(...Object.keys(scope), `return ${text}`)(...Object.values(scope));
  const code = (parts, ...holes) => fc.tuple(...holes).map((values) => String.raw(parts, ...values));
  const count = code`countTrigger(${int(1, 5)})`;
  const timeout = code`timeoutTrigger(${int(1, 15)})`;
  const byEvents = code`continuousEventTimeTrigger(${int(2, 7)})`;
  const byClock = code`continuousProcessingTimeTrigger(${int(2, 7)})`;
  const fixed = fc.constantFrom('neverTrigger()', 'eventTimeTrigger()');
  const simple = fc.oneof(count, timeout, byEvents, byClock, fixed);
  const progressing = fc.oneof(count, timeout, code`anyOf(${count}, ${timeout})`, code`purging(${timeout})`);

  it.each([
    ['countTrigger', count],
    ['timeoutTrigger', timeout],
    ['continuousEventTimeTrigger', byEvents],
    ['continuousProcessingTimeTrigger', byClock],
    ['neverTrigger and eventTimeTrigger', fixed],
    ['processingTimeTrigger', code`anyOf(${timeout}, processingTimeTrigger())`, fc.constant('processing')],
    ['purging', code`purging(${fc.oneof(count, timeout, fixed)})`],
    ['anyOf', code`anyOf(${simple}, ${simple}, ${progressing})`],
    ['purging anyOf', code`purging(anyOf(${simple}, ${progressing}))`],
    [
      'afterWatermark',
      code`afterWatermark({ early: ${fc.oneof(simple, progressing)}, late: ${progressing} })`,
    ],
  ])(
    'fires as worked out by hand: %s',
    (_, anyTrigger, anyTime = fc.constantFrom('event', 'event', 'processing')) =>
      property(
        anyTrigger,
        anyTime,
        int(1, 20),
        int(0, 25),
        anySteps({ flushes: false }),
        (text, time, gap, lateness, steps) => {
          const { feed, log } = harness(({ scheduler }) =>
            pipe(
              byKey(w.session(gap, { time }), { scheduler }),
              w.withTrigger(build(text, w)),
              w.allowedLateness(lateness),
              w.lateSideOutput(() => {}),
            ),
          );
          const actual = steps.map((step) => {
            feed(step);
            const firings = resultsIn(log.splice(0));
            return firings
              .map(({ key, window, value }) =>
                describeFiring(
                  key,
                  window,
                  value.map(({ id }) => id),
                ),
              )
              .sort();
          });
          expect(actual).toEqual(expectedFirings({ gap, time, lateness, rule: build(text, rules) }, steps));
        },
      ),
  );
});

describe('checkTrigger', () => {
  const LOSES_PROGRESS = ['keeps its progress when sessions merge'];
  const brokenBy = (trigger) => checkTrigger(trigger, { cases: 60 }).map(({ contract }) => contract);

  it.each([
    w.timeoutTrigger('10s'),
    w.afterWatermark({ early: w.timeoutTrigger(10), late: w.countTrigger(2) }),
    w.purging(w.anyOf(w.timeoutTrigger(25), w.countTrigger(4), w.continuousProcessingTimeTrigger(3))),
    w.purging(w.continuousProcessingTimeTrigger(2)),
    w.continuousEventTimeTrigger(2),
  ])('passes $name', (trigger) => expect(brokenBy(trigger)).toEqual([]));

  it('finds a count that a merge forgets', () =>
    expect(brokenBy({ ...w.countTrigger(3), onMerge() {} })).toEqual(LOSES_PROGRESS));

  it.each([5, '10s', '30m'])('finds a timer of %s that is not set again', (wait) => {
    const onMerge = (times, _window, context) => void (context.state = times[0]);
    expect(brokenBy({ ...w.timeoutTrigger(wait), onMerge })).toEqual(LOSES_PROGRESS);
  });

  it('finds state that clear() wipes before onMerge() reads it', () => {
    class Tally {
      count = 0;
    }
    const trigger = {
      onElement: (_value, _timestamp, _window, context) =>
        ++(context.state ??= new Tally()).count % 3 ? 'continue' : 'fire',
      onMerge: (states, _window, context) => void (context.state = states[0]),
      clear: (_window, context) => void (context.state.count = 0),
    };
    expect(brokenBy(trigger)).toContain(LOSES_PROGRESS[0]);
  });

  it('does not ask it of a trigger that is tried on no sessions', () =>
    expect(checkTrigger({ ...w.countTrigger(3), onMerge() {} }, { windows: [w.tumbling(10)] })).toEqual([]));
});
