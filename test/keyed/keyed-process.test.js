import fc from 'fast-check';
import { take } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { casesOf, recordingsNamed } from '../flink/recordings.js';
import { firstDifference } from '../flink/replay-keyed.js';
import { anySteps, collect, harness, int, itself, plays, property, resultsOf } from '../support.js';
import { anyCuts, asPlain, expectSameWhenCut, keyOf } from './support.js';

const oneKey = () => 'k';

describe.each(recordingsNamed('flink-keyed-'))('%s', (recording) => {
  const cases = casesOf(recording);

  it("matches Flink's keyed process operator", () => {
    const differences = cases.map((spec) => [spec.id, firstDifference(spec)]).filter(([, found]) => found);
    expect(cases.length).toBeGreaterThan(100);
    expect(differences.slice(0, 3)).toEqual([]);
  });

  it('would notice timers that were never set', () =>
    expect(cases.some((spec) => firstDifference({ ...spec, onElement: spec.onElement.map(() => []) }))).toBe(
      true,
    ));
});

describe('outputs', () => {
  const echoLater = (kind) =>
    w.keyedProcess(itself, {
      onElement(value, context) {
        context.setTimer(kind, (kind === 'event' ? context.timestamp : context.now()) + 5);
        return [value];
      },
      onTimer: (_timer, context) => [context.key.toUpperCase()],
    });

  it("take their element's or event timer's time", () =>
    plays(echoLater('event'), 'a@1 -> a@1\nW5 W6 -> A@6'));

  it('are never behind the watermark', () => plays(echoLater('event'), 'W20 a@1 -> a@21\nW30 -> A@21'));

  it('stay in event time when the clock causes them', () =>
    plays(
      echoLater('processing'),
      'a@100 -> a@100\n+5 +1 -> A@100 at 6\nb@100 -> b@100\nW200 +6 -> B@201 at 12',
    ));

  it('go by the clock for plain values', () => plays(echoLater('processing'), '+2 a -> a@2\n+6 -> A@7 at 8'));

  it('may come from a generator, which may keep state and stop early', () => {
    function* onElement(_value, context) {
      for (;;) yield (context.state = (context.state ?? 0) + 1);
    }
    expect(collect(['a'], w.keyedProcess(itself, { onElement }), w.values(), take(3))).toEqual([1, 2, 3]);
  });
});

describe('at the end', () => {
  const ticking = w.keyedProcess(oneKey, {
    onElement(_value, context) {
      context.setTimer('event', 10);
      context.setTimer('event', 20);
      context.setTimer('event', 30);
      context.setTimer('processing', 5);
    },
    onTimer({ kind, time }, context) {
      context.setTimer(kind, time + 1);
      context.deleteTimer('event', 30);
      return [`${kind}${time}`];
    },
  });

  it('the pending timers run, and new ones do not', () =>
    plays(ticking, 'a@0 | -> event10@10; event20@20; processing5@0'));

  it('of event time, so do the event timers', () =>
    plays(ticking, 'a@0 WInfinity -> event10@10; event20@20'));

  it('a timer for Infinity runs, with a time that a window can take', () => {
    const atEnd = w.keyedProcess(oneKey, {
      onElement: (_value, context) => context.setTimer('event', Infinity),
      onTimer: () => ['last'],
    });
    plays(atEnd, 'a@3 b@7 W5 | -> last@7');
  });
});

describe('ttl', () => {
  const counting = (ttl, more) =>
    w.keyedProcess(oneKey, {
      ttl,
      onElement: (_value, context) => [(context.state = (context.state ?? 0) + 1)],
      ...more,
    });

  it("drops state that long after the key's last element, whether a watermark has come or not", () => {
    plays(counting(10), 'a@0 -> 1@0\na@9 -> 2@9\na@3 -> 3@3\nW17 a@18 -> 4@18\na@28 -> 1@28');
    plays(counting(10), 'a@0 -> 1@0\nW10 a@1 -> 1@11');
  });

  it('goes by the clock for plain values, and then holds no timer', () => {
    plays(counting(10), 'a -> 1@0\n+9 a -> 2@9\n+10 a -> 1@19');
    const { feed, scheduler } = harness(({ scheduler }) => counting(10, { scheduler }));
    ['a', { wait: 11 }].forEach(feed);
    expect(scheduler.actions).toEqual([]);
  });

  it('leaves timers to run, and one at the very limit still sees the state', () => {
    const operator = counting(10, {
      onElement(value, context) {
        context.state = value;
        for (const time of [10, 11, 12]) context.setTimer('event', time);
      },
      onTimer(_timer, context) {
        const seen = context.state ?? 'none';
        context.state = 'again';
        return [seen];
      },
    });
    plays(operator, 'a@0 W50 -> a@10; none@11; none@12');
  });
});

it('keeps many timers for one key, in order', () => {
  const times = Array.from({ length: 50_000 }, (_, i) => (i * 7919) % 50_000);
  const operator = w.keyedProcess(oneKey, {
    onElement(time, context) {
      context.setTimer('event', time);
      if (time % 2) context.deleteTimer('event', time);
    },
    onTimer: ({ time }) => [time],
  });
  const steps = times.map((time) => w.stamped(time, 0));
  expect(resultsOf(steps, operator)).toEqual(Array.from({ length: 25_000 }, (_, i) => 2 * i));
});

it('gives state back as it was set, whatever kind of value came before', () => {
  const states = [1.5, 'text', -0, null, NaN, { n: 1 }, 7, undefined, 0, false, 2 ** 60, 3n, undefined];
  const build = () =>
    w.keyedProcess(oneKey, {
      onElement(index, context) {
        const before = context.state;
        context.state = states[index];
        return [{ before }];
      },
    });
  const steps = states.map((_, index) => w.stamped(index, index));
  expect(resultsOf(steps, build()).map(({ before }) => before)).toEqual([undefined, ...states.slice(0, -1)]);
  expectSameWhenCut(build, steps, [...steps.keys()]);
});

describe("a key's only timer, once it is deleted,", () => {
  const followedBy = (act) =>
    w.keyedProcess(oneKey, {
      onElement(_value, context) {
        context.setTimer('event', 10);
        context.deleteTimer('event', 10);
        act(context);
      },
      onTimer: ({ kind, time }) => [`${kind}${time}`],
    });

  it.each([
    ['is gone', () => {}, []],
    ['may be deleted again', (context) => context.deleteTimer('event', 10), []],
    ['may be set again', (context) => context.setTimer('event', 10), ['event10']],
    ['may be set for later', (context) => context.setTimer('event', 20.5), ['event20']],
    ['may be set for earlier', (context) => context.setTimer('event', 5), ['event5']],
    [
      'may give way to the other kind',
      (context) => context.setTimer('processing', 9e15),
      [`processing${9e15}`],
    ],
  ])('%s', (_, act, fired) => expect(resultsOf([w.stamped('a', 0)], followedBy(act))).toEqual(fired));

  it.each([NaN, '20'])('cannot be set for %o', (time) => {
    const operator = followedBy((context) => context.setTimer('event', time));
    expect(() => collect([w.stamped('a', 0)], operator)).toThrow("A timer's time must be a number");
  });
});

it('gives the same when cut and restored', () =>
  property(
    fc.option(int(1, 20), { nil: undefined }),
    anySteps(),
    fc.constantFrom(itself, asPlain),
    anyCuts,
    (ttl, steps, form, cuts) => {
      const build = ({ scheduler }) =>
        w.keyedProcess(keyOf, {
          ttl,
          scheduler,
          onElement({ value, id }, context) {
            (context.state ??= []).push(id);
            const [kind, from] = value % 3 ? ['event', context.timestamp] : ['processing', context.now()];
            if (value > 6) context.deleteTimer(kind, from + 4);
            context.setTimer(kind, from + value);
            return [[...context.state], context.watermark];
          },
          onTimer({ kind, time }, context) {
            context.state?.shift();
            if (time % 4 === 0) context.state = undefined;
            if (time % 5 === 0) context.setTimer(kind, time + 3);
            return [[context.key, kind, time, context.state?.length]];
          },
        });
      expectSameWhenCut(build, form(steps), cuts);
    },
  ));

describe('bad use', () => {
  const run = (options) => () => collect([w.stamped('a', 0)], w.keyedProcess(oneKey, options));
  const setting = (...args) => ({ onElement: (_value, context) => context.setTimer(...args), onTimer() {} });

  it.each([
    [{}, 'onElement must be a function'],
    [{ onElement() {}, ontimer() {} }, /option's name/],
    [{ onElement() {}, ttl: 0 }, 'ttl must be at least 1 ms'],
    [{ onElement: (value) => value }, /What onElement returns must be .* such as \[output\]/],
    [{ onElement: () => ({ alert: true }) }, /What onElement returns must be/],
    [{ async onElement() {} }, /onElement .* mapValuesAsync/],
    [{ async *onElement() {} }, /onElement .* mapValuesAsync/],
    [{ ...setting('event', 5), async onTimer() {} }, /onTimer .* mapValuesAsync/],
    [{ ...setting('event', 5), onTimer: undefined }, /onTimer must be given/],
    [setting('clock', 5), "A timer's kind must be one of event, processing"],
    [setting('event', NaN), "A timer's time must be a number"],
    [setting('event', '5'), "A timer's time must be a number"],
  ])('is refused: %o', (options, message) => expect(run(options)).toThrow(message));

  it('of a context after its call is refused', () => {
    let kept;
    run({ onElement: (_value, context) => void (kept = context), onTimer() {} })();
    expect(() => kept.setTimer('event', 1)).toThrow(/only during the call/);
    expect(() => (kept.state = 1)).toThrow(/only during the call/);
  });
});
