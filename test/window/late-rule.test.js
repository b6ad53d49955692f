import fc from 'fast-check';
import * as rx from 'rxjs';
import * as w from 'rxjs-windowing';
import { play } from 'rxjs-windowing/marbles';
import { describe, expect, it } from 'vitest';
import { collect, int, itself, property, resultsOf, warnings } from '../support.js';

const count = () => w.aggregateWindow(w.countOf());
const byTens = () => rx.pipe(w.windowAll(w.tumbling(10)), count());
const total = (results) => results.reduce((sum, { value }) => sum + value, 0);
const sameKey = { leftKey: () => 'k', rightKey: () => 'k' };
const farAhead = () => rx.of(w.stamped(0, 0), w.watermark(1000));

/** Each takes the options that hold its `onLate`. */
const OPERATORS = {
  tumbling: ({ onLate }) => rx.pipe(w.windowAll(w.tumbling(10)), onLate ? w.lateSideOutput(onLate) : itself),
  session: ({ onLate }) => rx.pipe(w.windowAll(w.session(2)), onLate ? w.lateSideOutput(onLate) : itself),
  inTimeOrder: (options) => w.inTimeOrder(options),
  funnel: (options) => w.funnel(() => 'k', [() => true], { within: 5, ...options }),
  intervalJoin: (options) => join(w.intervalJoin, { between: [0, 1], ...options }),
  windowJoin: (options) => join(w.windowJoin, { window: w.tumbling(10), ...options }),
  windowCoGroup: (options) => join(w.windowCoGroup, { window: w.tumbling(10), ...options }),
  // A late right element that could still be joined is kept.
  asOfJoin: (options) => join(w.asOfJoin, { within: 5, ...options }),
};

/** The input is the right side, so that the left one is ahead before it begins. */
const join = (operator, options) => (source) => farAhead().pipe(operator(source, { ...sameKey, ...options }));

describe.each(Object.entries(OPERATORS))('a late element in %s', (_, operator) => {
  const input = [1, 50, 3];

  it('is an error that gives the element, its delay and the ways out, if no bound is stated', () =>
    expect(() => collect(input, w.eventTime(itself), operator({}))).toThrow(
      /^3 at 3 came late, 47 ms behind.*outOfOrder.*allowedLateness.*lateSideOutput or onLate/,
    ));

  it('goes to a sink, with no warning', () => {
    const [messages, late] = [warnings(), []];
    collect(input, w.eventTime(itself), operator({ onLate: ({ value }) => late.push(value) }));
    expect([late, messages]).toEqual([[3], []]);
  });

  it.each([
    ['outOfOrder', input, [w.eventTime(itself, { outOfOrder: 0 })]],
    ['watermarkOf', input, [w.eventTime(itself, { watermarkOf: (time) => time - 1 })]],
    ['watermarks of its own', [w.watermark(49), w.stamped(3, 3)], []],
    ['watermarks of its own, through eventTime', [w.watermark(49), 3], [w.eventTime(itself)]],
  ])('is dropped with a warning under %s', (_, input, before) => {
    const messages = warnings();
    collect(input, ...before, operator({}));
    expect(messages).toEqual([
      expect.stringMatching(/dropped as late: 1 so far\. 3 at 3 came late, 47 ms behind/),
      expect.stringMatching(/dropped as late: 1 in all$/),
    ]);
  });
});

describe('the late rule', () => {
  const BETWEEN = {
    nothing: itself,
    mapValues: w.mapValues(itself),
    tap: rx.tap({}),
    share: rx.share(),
    'a map that stamps anew': rx.map((n) => (w.isStamped(n) ? w.stamped(n.value, n.timestamp) : n)),
    mergeTimed: (source) => w.mergeTimed([source]),
    checkpointed: (source) => source.pipe(w.checkpointed(w.mapValues(itself), { store: w.memoryStore() })),
    'another eventTime': w.eventTime(({ timestamp }) => timestamp),
  };

  it.each(Object.entries(BETWEEN))('knows whether a bound was stated across %s', (name, between) => {
    const run = (options) => resultsOf([1, 50, 3], w.eventTime(itself, options), between, byTens());
    expect(() => run({})).toThrow(/outOfOrder/);
    expect(total(run({ outOfOrder: 0 }))).toBe(2);
  });

  it('leaves notifications equal to those that a test makes', () =>
    expect(collect([5], w.eventTime(itself))).toStrictEqual([w.stamped(5, 5), w.watermark(4)]));

  it('takes allowedLateness as a bound, for the operators after it too', () => {
    const first = [w.eventTime(itself), w.windowAll(w.tumbling(10)), w.allowedLateness(100), count()];
    expect(total(resultsOf([1, 50, 3, 500, 4], ...first, w.inTimeOrder(), byTens()))).toBe(3);
  });

  it('goes by the side of a join that the element came from', () => {
    const run = (left, right) => {
      const right$ = rx.from([1, 50, 3]).pipe(w.eventTime(itself, right));
      const left$ = rx.concat(rx.of(100).pipe(w.eventTime(itself, left)));
      return collect(left$, w.intervalJoin(right$, { ...sameKey, between: [0, 1] }));
    };
    expect(() => run({ outOfOrder: 0 }, {})).toThrow(/outOfOrder/);
    expect(() => run({}, { outOfOrder: 0 })).not.toThrow();
  });

  it.each(Object.entries({ nothing: itself, tap: rx.tap({}) }))(
    'goes by today’s options for the first element after a restore, across %s',
    (_, between) => {
      const store = w.memoryStore();
      const run = (input, options) =>
        resultsOf(
          input,
          w.checkpointed(rx.pipe(w.eventTime(itself, options), between, byTens()), { store, onEnd: 'pause' }),
        );
      run([1, 50]);
      expect(() => run([3])).toThrow(/outOfOrder/);
      expect(run([3, 70], { outOfOrder: 5 }).map(({ window }) => window.start)).toEqual([50]);
    },
  );

  it('warns of the first, of each tenfold, and of the total at an unsubscribe', () => {
    const messages = warnings();
    const input = rx.concat([50], Array(120).fill(3), rx.NEVER);
    input
      .pipe(w.eventTime(itself, { outOfOrder: 0 }), byTens())
      .subscribe()
      .unsubscribe();
    expect(messages.map((message) => /\d+ (so far|in all)/.exec(message)[0])).toEqual([
      '1 so far',
      '10 so far',
      '100 so far',
      '120 in all',
    ]);
  });

  it('warns of the elements that a trigger leaves unshown', () => {
    const messages = warnings();
    play('a@1 b@2 c@3 W9', rx.pipe(w.windowAll(w.tumbling(10)), w.withTrigger(w.countTrigger(2))));
    expect(messages).toEqual([
      expect.stringMatching(/no result has shown: 1 so far.*afterWatermark/),
      expect.stringMatching(/1 in all/),
    ]);
  });

  it('is the same in play', () => {
    const effects = (options) =>
      play('1 50 3', rx.pipe(w.eventTime(itself, options), byTens())).at(-1).caused;
    expect(effects({})).toMatchObject([
      { kind: 'error', error: { message: expect.stringMatching(/outOfOrder/) } },
    ]);
    expect(effects({ outOfOrder: 0 })).toMatchObject([{ kind: 'late', value: 3 }]);
  });

  it('counts every element or fails, whatever their order, and counts all with outOfOrder: Infinity', () =>
    property(fc.array(int(0, 60)), (times) => {
      const run = (options) => total(resultsOf(times, w.eventTime(itself, options), byTens()));
      const windowOf = (time) => Math.floor(time / 10);
      const someIsLate = times.some((time, i) => times.slice(0, i).some((t) => windowOf(t) > windowOf(time)));
      if (someIsLate) expect(() => run({})).toThrow(/came late/);
      else expect(run({})).toBe(times.length);
      expect(run({ outOfOrder: Infinity })).toBe(times.length);
    }));

  it('fires nothing before the end with outOfOrder: Infinity', () =>
    expect(`${play('90 50 3 |', rx.pipe(w.eventTime(itself, { outOfOrder: Infinity }), byTens()))}`).toBe(
      '90 50 3 | -> [0,10)=1; [50,60)=1; [90,100)=1',
    ));
});

describe('an operator of RxJS that lets a watermark overtake an element', () => {
  const timed = (source) => rx.from(source).pipe(w.eventTime(itself, { outOfOrder: 5 }));
  const OVERTAKEN = /overtake it: use mergeTimed for merge, and mapValuesAsync for mergeMap/;

  it.each([
    ['merge', itself],
    ['merge and mapValues', w.mapValues(itself)],
  ])('is an error after %s of two sources in turn', (_, between) =>
    expect(() => collect(rx.merge(timed([1, 50]), timed([2, 51])), between, byTens())).toThrow(OVERTAKEN),
  );

  it('is an error after merge of live sources, of which one lags', () => {
    const [fast, slow] = [new rx.Subject(), new rx.Subject()];
    let error;
    rx.merge(timed(fast), timed(slow))
      .pipe(byTens())
      .subscribe({ error: (thrown) => (error = thrown) });
    [fast, slow].forEach((source) => source.next(1));
    fast.next(50);
    slow.next(2);
    expect(error.message).toMatch(OVERTAKEN);
  });

  it('is an error after mergeMap', async () => {
    const slowly = rx.mergeMap((n) =>
      w.isStamped(n) ? Promise.resolve(w.stamped(n.value, n.timestamp)) : [n],
    );
    await expect(rx.lastValueFrom(timed([1, 50]).pipe(slowly, byTens()))).rejects.toThrow(OVERTAKEN);
  });

  it('is none with mergeTimed', () =>
    expect(total(resultsOf(w.mergeTimed([timed([1, 50]), timed([2, 51])]), byTens()))).toBe(4));

  it('is not taken for an element that was late at its own source', () =>
    expect(total(resultsOf(rx.concat(timed([1, 50, 2]), timed([60, 100, 61])), byTens()))).toBe(4));
});
