import { createRequire } from 'node:module';
import { runInNewContext } from 'node:vm';
import { defer, map, Observable, range, retry, Subject, Subscription, take, tap } from 'rxjs';
import * as w from 'rxjs-windowing';
import { play } from 'rxjs-windowing/marbles';
import { describe, expect, it, vi } from 'vitest';
import { byKey, collect, general, harness, itself, plays, resultsOf, valueOf } from './support.js';

const onClock = { time: 'processing' };

describe('notifications', () => {
  it('takes a look-alike as data', () => {
    const lookAlike = { kind: 'watermark', timestamp: 5 };
    expect(w.isWatermark(lookAlike)).toBe(false);
    expect(resultsOf([lookAlike, null, undefined], w.windowAll(w.countWindow(3)))[0].value).toEqual([
      lookAlike,
      null,
      undefined,
    ]);
  });

  it('floors times', () =>
    expect([w.stamped('a', -1.5).timestamp, w.watermark(1.9).timestamp]).toEqual([-2, 1]));

  it('is shared with the CJS build, stages included', () => {
    const cjs = createRequire(import.meta.url)('../dist/index.cjs');
    expect(w.isStamped(cjs.stamped(1, 1)) && cjs.isFlush(w.flush())).toBe(true);
    plays([cjs.windowAll(w.tumbling(10)), w.aggregateWindow(cjs.countOf())], 'a@1 W9 -> [0,10)=1');
  });

  it('never lets a watermark go back', () => {
    const signals = collect([5, 3, 5, 6].map(w.watermark), w.windowAll(w.tumbling(10)));
    expect(signals).toStrictEqual([w.watermark(5), w.watermark(6)]);
  });
});

describe('completion', () => {
  it('fires the last processing-time window', () =>
    plays(w.windowAll(w.tumbling(10, onClock)), 'a | -> [0,10)=[a]'));
  it('fires a part-filled count window', () => plays(w.windowAll(w.countWindow(5)), 'a b | -> global=[a,b]'));
  it('respects a trigger that objects', () => plays(w.windowAll(w.globalWindow()), 'a ! |'));
  it('does not repeat what was shown', () =>
    plays(w.windowAll(w.countWindow(3, 2)), 'a b -> global=[a,b]\n|'));
  it('fires nothing on an error', () => plays(w.windowAll(w.tumbling(10)), 'a@1 #'));

  it('fires a window once, however many timers it has', () =>
    plays(
      [w.windowAll(w.tumbling(100)), w.withTrigger(w.continuousEventTimeTrigger(10))],
      'a@1 | -> [0,100)=[a]',
    ));

  it('emits no signal, but passes an infinite watermark on', () => {
    const kinds = (input) => collect(input, w.windowAll(w.countWindow(5))).map(({ kind }) => kind);
    expect(kinds(['a'])).toEqual(['element']);
    expect(kinds(['a', w.watermark(Infinity)])).toEqual(['element', 'watermark']);
  });

  it('calls all late after an infinite watermark', () =>
    plays(w.windowAll(w.sliding(10, 5)), 'a@1 WInfinity -> [-5,5)=[a]; [0,10)=[a]\nb@50 -> late(b@50)'));

  it('goes on by the clock after an infinite watermark', () =>
    plays(w.windowAll(w.tumbling(10, onClock)), 'a WInfinity -> [0,10)=[a]\nb +10 -> [0,10)=[b] at 10'));

  it('fires nothing on unsubscribe', () => {
    const { feed, subscription, log, scheduler } = harness(({ scheduler }) =>
      w.windowAll(w.tumbling(10, onClock), { scheduler }),
    );
    feed('a');
    subscription.unsubscribe();
    expect([log, scheduler.actions]).toEqual([[], []]);
  });
});

describe('flush', () => {
  it('fires and purges, and leaves the watermark alone', () =>
    plays(
      w.windowAll(w.sliding(10, 5)),
      `a@1 ! -> [-5,5)=[a] early; [0,10)=[a] early
       ! b@6 W9 -> [0,10)=[b] #1
       | -> [5,15)=[b]`,
    ));

  it('can keep the contents', () =>
    plays(w.windowAll(w.tumbling(10)), 'a@1 !keep -> [0,10)=[a] early\n! b@2 W9 -> [0,10)=[a,b] #1'));

  it('finds, each time, the windows that have changed since the last', () =>
    plays(
      byKey(w.session(5)),
      `x:a@1 y:b@1 !keep -> x:[1,6)=[a] early; y:[1,6)=[b] early
       z:c@2 x:d@9 x:e@5 !keep -> z:[2,7)=[c] early; x:[1,14)=[a,d,e] early replaces [1,6)
       !keep y:f@1 ! -> y:[1,6)=[b,f] early #1`,
    ));

  it('asks a trigger that objected again', () =>
    plays(
      [
        w.windowAll(w.tumbling(10)),
        w.withTrigger({ onElement: () => 'continue', onFlush: (keep) => (keep ? 'continue' : 'fire') }),
      ],
      'a@1 !keep !keep ! -> [0,10)=[a] early',
    ));

  it('starts a count window afresh', () =>
    plays(w.windowAll(w.countWindow(2)), 'a ! -> global=[a]\nb c -> global=[b,c]'));

  it('goes through chained stages', () =>
    plays(
      [
        byKey(w.tumbling(10)),
        w.aggregateWindow(w.countOf()),
        w.windowAll(w.tumbling(10)),
        w.aggregateWindow(w.sumOf(valueOf)),
      ],
      'x:a@1 y:b@2 ! -> [0,10)=2 early',
    ));
});

describe('order', () => {
  it('lists a merged session in arrival order', () =>
    plays(w.windowAll(w.session(5)), 'a@10 b@0 c@11 d@1 e@6 | -> [0,16)=[a,b,c,d,e]'));

  it('fires by time, then by first arrival', () =>
    plays(byKey(w.tumbling(10)), 'y:a@12 z:b@3 x:c@1 W19 -> z:[0,10)=[b]; x:[0,10)=[c]; y:[10,20)=[a]'));
});

describe('global windows', () => {
  it('stamps a result so that windows can follow', () => {
    const stamps = (script) => play(script, w.windowAll(w.countWindow(2))).at(-1).caused[0].timestamp;
    expect([stamps('a@7 b@3'), stamps('W20 a@7 b@3'), stamps('W20 a@7 |')]).toEqual([7, 21, 21]);
  });

  it('leaves no state for a key, and counts firings anew', () => {
    const reports = [];
    plays(
      [w.windowAll(w.countWindow(2)), w.withMetrics((m) => reports.push(m))],
      'a b -> global=[a,b]\nc d -> global=[c,d]\nW1',
    );
    expect(reports).toMatchObject([{ liveKeys: 0, openWindows: 0, timers: 0 }]);
  });
});

describe.each([
  ['tumbling', w.tumbling(10)],
  ['sliding', w.sliding(11, 10)],
  ['sessions', w.session(10)],
  ['trailing', w.trailing(10)],
  ['the general path', general(w.tumbling(10))],
])('keys on %s', (_, assigner) => {
  const keysOf = (...keys) =>
    resultsOf(
      keys.map((key) => w.stamped(key, 5)),
      w.keyedWindow(itself, assigner),
    ).map(({ key }) => key);

  it('tells different keys apart', () => {
    const shared = new (class Id {})();
    const keys = [
      1,
      '1',
      1n,
      true,
      'true',
      null,
      undefined,
      NaN,
      '',
      '__proto__',
      'constructor',
      [],
      {},
      [1],
      ['1'],
      [[1]],
      [1, 2],
      ['1,2'],
      { 0: 1 },
      new Date(1),
      Uint8Array.of(1),
      '\0[Number1]',
      shared,
      new (class Id {})(),
      [shared],
      [new Map()],
      [new Map()],
      Symbol('s'),
      [Symbol('s')],
      [Symbol('s')],
      [Symbol.for('s')],
      [null],
      [undefined],
      { a: undefined },
    ];
    expect(keysOf(...keys, ...keys)).toEqual(keys);
  });

  it.each([
    [
      [1, 'a'],
      [1, 'a'],
    ],
    [
      { a: 1, b: [2] },
      { b: [2], a: 1 },
    ],
    [new Date(5), new Date(5)],
    [Buffer.from('ab'), Uint8Array.of(97, 98)],
    [0, -0],
    [
      [0, NaN],
      [-0, NaN],
    ],
    [{ at: new Date(5) }, runInNewContext('({ at: new Date(5) })')],
  ])('takes %o and %o as one', (a, b) => expect(keysOf(a, b)).toEqual([a]));
});

describe('results never change', () => {
  const push = (list, value) => (list.push(value), list);
  it.each([
    ['elements', [], [[1], [1, 2]]],
    ['topK', [w.aggregateWindow(w.topK(2, itself))], [[1], [2, 1]]],
    ['a fold that changes its accumulator', [w.foldWindow(push, () => [])], [[1], [1, 2]]],
    [
      'a fold into nested data',
      [
        w.foldWindow(
          (all, n) => (push(all.get('k').list, n), all),
          () => new Map([['k', { list: [] }]]),
        ),
      ],
      [[1], [1, 2]].map((list) => new Map([['k', { list }]])),
    ],
  ])('with %s', (_, operators, expected) => {
    const results = resultsOf(
      [1, 2],
      w.windowAll(w.globalWindow()),
      w.withTrigger(w.countTrigger(1)),
      ...operators,
    );
    expect(results.map(valueOf)).toEqual(expected);
  });
});

describe('as RxJS operators', () => {
  const boom = () => {
    throw new Error('boom');
  };
  const stage = w.windowAll(w.tumbling(10));

  it.each([
    ['timestampOf', [w.eventTime(boom)]],
    ['keyOf', [w.keyedWindow(boom, w.tumbling(10))]],
    ['an assigner', [w.windowAll({ assignWindows: boom })]],
    ['a trigger', [stage, w.withTrigger({ onElement: boom })]],
    ['an evictor', [stage, w.withEvictor({ evictAfter: boom })]],
    ['a selector', [stage, w.aggregateWindow(w.sumOf(boom))]],
    ['processWindow', [stage, w.processWindow(boom)]],
    ['a late sink', [stage, w.lateSideOutput(boom)]],
    ['a metrics sink', [stage, w.withMetrics(boom)]],
    ['mapValues', [w.mapValues(boom)]],
    ['filterValues', [w.filterValues(boom)]],
  ])('a throw in %s ends the stream', (_, operators) => {
    expect(() => collect([w.stamped(1, 1), w.watermark(9), w.stamped(1, 1)], ...operators)).toThrow('boom');
  });

  it('a throw in a timer ends the stream', () =>
    plays([w.windowAll(w.tumbling(10, onClock)), w.processWindow(boom)], 'a +10 -> # boom at 10'));

  it('stops a synchronous source when downstream unsubscribes', () => {
    const read = vi.fn();
    collect(range(0, 1e9).pipe(tap(read)), w.eventTime(itself), stage, w.values(), take(1));
    expect(read).toHaveBeenCalledTimes(11);
  });

  it('stops firing when downstream unsubscribes', () => {
    const process = vi.fn(() => [1]);
    collect([w.stamped(1, 0)], w.windowAll(w.sliding('1000d', 1)), w.processWindow(process), take(2));
    expect(process).toHaveBeenCalledTimes(2);
  });

  it('queues what the output feeds back', () => {
    const source = new Subject();
    const seen = [];
    source.pipe(byKey(w.tumbling(10))).subscribe((output) => {
      seen.push(w.isStamped(output) ? output.value.key : output.timestamp);
      if (seen.length > 1) return;
      source.next(w.stamped({ key: 'fed' }, 15));
      source.complete();
    });
    for (const step of [w.stamped({ key: 'x' }, 1), w.stamped({ key: 'y' }, 1), w.watermark(9)])
      source.next(step);
    expect(seen).toEqual(['x', 'y', 9, 'fed']);
  });

  it('feeds back without growing the stack', () => {
    const source = new Subject();
    let last;
    source
      .pipe(w.windowAll(w.countWindow(1)), w.values())
      .subscribe(({ value: [n] }) => (last = n) < 100_000 && source.next(n + 1));
    source.next(0);
    expect(last).toBe(100_000);
  });

  it('shares nothing between subscriptions', () => {
    let attempt = 0;
    const source = defer(() => range(0, 3).pipe(map((n) => (n === 1 && !attempt++ ? boom() : n))));
    expect(resultsOf(source, w.windowAll(w.countWindow(3)), retry(1)).map(valueOf)).toEqual([[0, 1, 2]]);
  });

  it('leaves a stage as it was when it is refined', () => {
    const plain$ = range(1, 2).pipe(w.windowAll(w.countWindow(2)));
    const summed$ = plain$.pipe(w.aggregateWindow(w.sumOf(itself)));
    expect([resultsOf(summed$)[0].value, resultsOf(plain$)[0].value]).toEqual([3, [1, 2]]);
  });

  it('unsubscribes from the source after a throw', () => {
    const teardown = vi.fn();
    expect(() => collect(new Observable((s) => (s.next(1), teardown)), w.eventTime(boom))).toThrow('boom');
    expect(teardown).toHaveBeenCalledOnce();
  });
});

describe('the clock', () => {
  /** A scheduler whose actions run only when told. */
  function stalled() {
    const actions = new Set();
    const scheduler = {
      time: 0,
      actions,
      now: () => scheduler.time,
      schedule(work, delay) {
        const action = { work, delay };
        actions.add(action);
        return new Subscription(() => actions.delete(action));
      },
    };
    return scheduler;
  }

  function start(assigner) {
    const scheduler = stalled();
    const { feed, log } = harness(
      () => (source) => source.pipe(w.keyedWindow(itself, assigner, { scheduler }), w.values()),
    );
    return { scheduler, feed, ends: () => log.map(({ window }) => window.end) };
  }

  it('fires [0, 10) when it reads 10', () =>
    plays(w.windowAll(w.tumbling(10, onClock)), 'a +9 b +1 -> [0,10)=[a,b] at 10'));

  it('holds one action at most, and none when idle', () => {
    const { scheduler, feed } = start(w.session(10, onClock));
    expect(scheduler.actions.size).toBe(0);
    for (const key of 'abcabc') (scheduler.time++, feed(key));
    expect(scheduler.actions.size).toBe(1);
    scheduler.time = 100;
    feed(w.watermark(0));
    expect(scheduler.actions.size).toBe(0);
  });

  it('runs overdue timers before an element', () => {
    const { scheduler, feed, ends } = start(w.session(10, onClock));
    feed('a');
    scheduler.time = 10;
    feed('a');
    expect(ends()).toEqual([10]);
  });

  it('never goes back, and trusts a timer that runs early', () => {
    const { scheduler, feed, ends } = start(w.tumbling(10, onClock));
    scheduler.time = 105;
    feed('a');
    scheduler.time = 3;
    feed('b');
    [...scheduler.actions][0].work();
    expect(ends()).toEqual([110, 110]);
  });

  it('waits past 2³¹ ms', () => {
    const { scheduler, feed, ends } = start(w.tumbling('30d', onClock));
    feed('a');
    const [first] = scheduler.actions;
    expect(first.delay).toBeLessThan(2 ** 31);
    scheduler.time = first.delay;
    first.work();
    expect(ends()).toEqual([]);
    plays(w.windowAll(w.tumbling('30d', onClock)), 'a +29d +1d -> [0,30d)=[a] at 30d');
  });
});
