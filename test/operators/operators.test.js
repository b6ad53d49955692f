import { defer, finalize, map, merge, mergeMap, pipe, Subject, timer } from 'rxjs';
import { configure } from 'rxjs-marbles';
import * as w from 'rxjs-windowing';
import { inputs, outputs, strictMarbles } from 'rxjs-windowing/marbles';
import { describe, it } from 'vitest';
import { byKey, itself } from '../support.js';

const { marbles } = configure(strictMarbles);
const stage = w.windowAll(w.tumbling(10));
const same = { leftKey: () => 'k', rightKey: () => 'k' };
const right$ = [w.stamped('r', 2)];
const laterInput$ = timer(3).pipe(mergeMap(() => [w.stamped('r', 2), w.watermark(3)]));

/** The stage with a setting that takes a sink, and what the sink gets among its output. */
const showingSink =
  (setting, pick = itself) =>
  (source) =>
    defer(() => {
      const sink = new Subject();
      const output$ = source.pipe(
        stage,
        setting(sink),
        finalize(() => sink.complete()),
      );
      return merge(sink.pipe(map(pick)), output$);
    });

/** The stage in a section that an earlier run, stopped after `z@0`, has saved. */
const resumed = (source) =>
  defer(() => {
    const [store, earlier$, on] = [w.memoryStore(), new Subject(), new Subject()];
    const earlierRun = earlier$.pipe(w.checkpointed(stage, { store, on })).subscribe();
    earlier$.next(w.stamped('z', 0));
    on.next();
    earlierRun.unsubscribe();
    return source.pipe(w.checkpointed(stage, { store }));
  });

// Each has the operator, an input, its output, and the output for an empty source if that is more than completion.
const operators = {
  eventTime: [w.eventTime(itself, { outOfOrder: 2 }), '10 7 ! 12 |', '10@10; W7 7@7 ! 12@12; W9 |'],
  ingestionTime: [w.ingestionTime({ interval: 3 }), 'a - - - b |', 'a@0 - - W2 b@4 |'],
  flushOn: [w.flushOn(timer(3)), 'a@1 W1 - - b@2 |', 'a@1 W1 - ! b@2 |'],
  mapValues: [w.mapValues((n, time) => n * time), '2@3 W5 ! |', '6@3 W5 ! |'],
  filterValues: [w.filterValues((n) => n > 2), '2@1 W5 3@7 |', '- W5 3@7 |'],
  values: [w.values(), 'a@1 W5 ! b@7 |', 'a - - b |'],
  mergeTimed: [
    (source) => w.mergeTimed([source, laterInput$]),
    'a@1 W5 ! - |',
    'a@1 - ! r@2; W3; W5 |',
    '- - - r@2; W3; |',
  ],
  keyedWindow: [byKey(w.tumbling(10)), 'x:a@1 y:b@2 W9 |', '- - x:[0,10)=[a]; y:[0,10)=[b]; W9 |'],
  windowAll: [
    w.windowAll(w.tumbling(3, { time: 'processing' })),
    'a b - - c |',
    '--- [0,3)=[a,b] - [3,6)=[c]; |',
  ],
  withTrigger: [pipe(stage, w.withTrigger(w.countTrigger(2))), 'a@1 b@2 W9 |', '- [0,10)=[a,b] early W9 |'],
  withEvictor: [pipe(stage, w.withEvictor(w.countEvictor(1))), 'a@1 b@2 |', '- - [0,10)=[b]; |'],
  allowedLateness: [
    pipe(stage, w.allowedLateness(5)),
    'a@1 W9 b@2 |',
    '- [0,10)=[a]; W9 [0,10)=[a,b] late #1 |',
  ],
  lateSideOutput: [showingSink(w.lateSideOutput), 'W9 a@1 b@12 |', 'W9 late(a@1) - [10,20)=[b]; |'],
  withMetrics: [
    showingSink(w.withMetrics, ({ elements, results, late }) => ({ elements, results, late })),
    'a@1 W9 b@2 |',
    '- [0,10)=[a]; W9; {elements:1,results:1,late:0} - {elements:2,results:1,late:1}; |',
    '- {elements:0,results:0,late:0}; |',
  ],
  withEmptyWindows: [
    pipe(stage, w.withEmptyWindows({ keys: [undefined] })),
    'a@1 W19 |',
    '- [0,10)=[a]; [10,20)=[]; W19 |',
  ],
  reduceWindow: [
    pipe(
      stage,
      w.reduceWindow((a, b) => a * b),
    ),
    '2@1 3@4 |',
    '- - [0,10)=6; |',
  ],
  foldWindow: [
    pipe(
      stage,
      w.foldWindow(
        (all, next) => all + next,
        () => 'x',
      ),
    ),
    'a@4 b@1 |',
    '- - [0,10)=xab; |',
  ],
  aggregateWindow: [
    pipe(stage, w.aggregateWindow({ n: w.countOf(), max: w.maxOf(itself) })),
    '2@1 3@4 |',
    '- - [0,10)={n:2,max:3}; |',
  ],
  processWindow: [
    pipe(
      stage,
      w.processWindow(({ value }) => value),
    ),
    'a@1 b@4 W9 |',
    '- - a@9; b@9; W9 |',
  ],
  checkpointed: [resumed, 'a@1 W9 |', '- [0,10)=[z,a]; W9 |', '- [0,10)=[z]; |'],
};

const joins = {
  windowCoGroup: [
    w.windowCoGroup(right$, { ...same, window: w.tumbling(10) }),
    'a@1 W9 |',
    '- {key:k,left:[a],right:[r]}@9; W9 |',
    '- {key:k,left:[],right:[r]}@9; |',
  ],
  windowJoin: [
    w.windowJoin(right$, { ...same, window: w.tumbling(10) }),
    'a@1 W9 |',
    '- {key:k,left:a,right:r}@9; W9 |',
  ],
  intervalJoin: [
    w.intervalJoin(right$, { ...same, between: [0, 1] }),
    'a@1 W9 |',
    '{key:k,left:a,right:r}@2 W9 |',
  ],
};

describe.each(Object.entries({ ...operators, ...joins }))(
  '%s',
  (_, [operator, input, output, onEmpty = '- |']) => {
    it(
      'works',
      marbles((m) => m.expect(m.cold(...inputs(input)).pipe(operator)).toBeObservable(...outputs(output))),
    );

    it(
      'passes an error on',
      marbles((m) => m.expect(m.cold('-#').pipe(operator)).toBeObservable('-#')),
    );

    it(
      'lets go of a source that never ends',
      marbles((m) => {
        const source = m.cold('-');
        m.expect(source.pipe(operator), '^-!').toBeObservable('--');
        m.expect(source).toHaveSubscriptions('^-!');
      }),
    );

    it(
      'completes with an empty source',
      marbles((m) => m.expect(m.cold('-|').pipe(operator)).toBeObservable(...outputs(onEmpty))),
    );
  },
);

describe('second inputs and sinks', () => {
  it(
    'flushOn flushes at each notification, until the source completes',
    marbles((m) => {
      const notifier = m.hot('-x-x-x');
      m.expect(m.cold('a-b-|').pipe(w.flushOn(notifier, { keep: true }))).toBeObservable(
        ...outputs('a !keep b !keep |'),
      );
      m.expect(notifier).toHaveSubscriptions('^---!');
    }),
  );

  it(
    'flushOn fails with its notifier',
    marbles((m) => m.expect(m.cold('a--').pipe(w.flushOn(m.cold('-#')))).toBeObservable('a#')),
  );

  it(
    'lateSideOutput feeds a subject',
    marbles((m) => {
      const late$ = new Subject();
      m.expect(late$).toBeObservable(...outputs('- late(a@1)'));
      m.expect(m.cold(...inputs('W9 a@1 |')).pipe(stage, w.lateSideOutput(late$))).toBeObservable(
        ...outputs('W9 - |'),
      );
    }),
  );

  it(
    'ingestionTime wakes only when a window can close',
    marbles((m) => {
      const counts$ = m
        .cold('a 2499ms b')
        .pipe(w.ingestionTime(), w.windowAll(w.tumbling('1s')), w.aggregateWindow(w.countOf()), w.values());
      m.expect(counts$).toBeObservable(...outputs('+1s [0,1s)=1 +1999 [2s,3s)=1'));
    }),
  );
});
