import { map, NEVER, pipe, Subject, type Observable, type ObservedValueOf } from 'rxjs';
import { expectTypeOf, test } from 'vitest';
import * as w from '../../operators/index';

interface Click {
  user: string;
  at: number;
  ms: number;
  size?: number;
}
interface Order {
  buyer: string;
  total: number;
}
declare const clicks$: Observable<Click>;
declare const timed$: Observable<w.Timed<Click>>;
declare const orders$: Observable<w.Timed<Order>>;
declare function emitted<O extends Observable<unknown>>(source: O): ObservedValueOf<O>;
const byUser$ = timed$.pipe(w.keyedWindow((click) => click.user, w.tumbling('1m')));

test('every callback of a whole stage is inferred', () => {
  const result$ = clicks$.pipe(
    w.eventTime((click) => click.at, {
      outOfOrder: '5s',
      partitionOf: (click) => click.user,
      onInvalid: ({ value }) => value.at,
    }),
    w.keyedWindow(
      (click) => click.user,
      w.session((click) => click.ms),
    ),
    w.withTrigger(
      w.afterWatermark({
        early: w.anyOf(w.timeoutTrigger('10s'), w.purging(w.deltaTrigger(1, (a, b) => a.ms - b.ms))),
      }),
    ),
    w.withEvictor(w.deltaEvictor(1, (a, b) => a.ms - b.ms)),
    w.allowedLateness('1m'),
    w.lateSideOutput((late) => expectTypeOf(late).toEqualTypeOf<w.LateElement<string, Click>>()),
    w.aggregateWindow({
      clicks: w.countOf(),
      p95: w.quantileOf((click) => click.ms, 0.95),
      slowest: w.maxBy((click) => click.ms),
    }),
    w.values(),
  );
  expectTypeOf(emitted(result$)).toEqualTypeOf<
    w.WindowResult<string, { clicks: number; p95: number; slowest: Click }>
  >();
});

test('a stage alone gives the elements, from plain or timed input', () => {
  expectTypeOf(emitted(byUser$)).toEqualTypeOf<w.Timed<w.WindowResult<string, Click[]>>>();
  const batch$ = clicks$.pipe(
    w.flushOn(NEVER),
    w.windowAll(w.batch({ maxBytes: 9, bytesOf: (click) => click.ms })),
    w.values(),
  );
  expectTypeOf(emitted(batch$)).toEqualTypeOf<w.WindowResult<undefined, Click[]>>();
  const flushed$ = clicks$.pipe(
    w.flushOn(NEVER),
    w.eventTime((click) => click.at),
    w.flushOn(NEVER),
    w.values(),
  );
  expectTypeOf(emitted(flushed$)).toEqualTypeOf<Click>();
  expectTypeOf(emitted(clicks$.pipe(w.ingestionTime()))).toEqualTypeOf<w.Timed<Click>>();
});

test('each window function gives its own value type', () => {
  expectTypeOf(
    emitted(byUser$.pipe(w.aggregateWindow(w.sumOf((c) => c.ms)), w.values())).value,
  ).toEqualTypeOf<number>();
  expectTypeOf(
    emitted(byUser$.pipe(w.aggregateWindow(w.topK(2, (c) => c.ms)), w.values())).value,
  ).toEqualTypeOf<Click[]>();
  expectTypeOf(
    emitted(byUser$.pipe(w.aggregateWindow(w.lastOf((c) => c.user)), w.values())).value,
  ).toEqualTypeOf<string>();
  expectTypeOf(
    emitted(byUser$.pipe(w.aggregateWindow(w.minOf((c) => c.size)), w.values())).value,
  ).toEqualTypeOf<number | undefined>();
  expectTypeOf(
    emitted(
      byUser$.pipe(
        w.reduceWindow((a, b) => (a.ms > b.ms ? a : b)),
        w.values(),
      ),
    ).value,
  ).toEqualTypeOf<Click>();
  const folded$ = byUser$.pipe(
    w.foldWindow(
      (all, click) => all + click.user,
      () => '',
    ),
    w.values(),
  );
  expectTypeOf(emitted(folded$).value).toEqualTypeOf<string>();
  const processed$ = byUser$.pipe(
    w.aggregateWindow(w.countOf()),
    w.processWindow(({ key, value }) => [key.length + value]),
    w.values(),
  );
  expectTypeOf(emitted(processed$)).toEqualTypeOf<number>();
});

test("a user's own assigner must be wrapped", () => {
  // @ts-expect-error It has not been through defineAssigner.
  w.windowAll({ assignWindows: () => [] });
});

test("a user's own parts are inferred as plain objects", () => {
  const result$ = timed$.pipe(
    w.windowAll(
      w.defineAssigner({ assignWindows: (click, time) => [{ start: time, end: time + click.ms }] }),
    ),
    w.withTrigger({ onElement: (click) => (click.ms > 1 ? 'fire' : 'continue') }),
    w.withEvictor({ evictBefore: (elements) => elements.filter(({ value }) => value.ms > 1) }),
    w.aggregateWindow({
      createAccumulator: () => ({ total: 0 }),
      add: (acc, click) => ({ total: acc.total + click.ms }),
      getResult: (acc) => `${acc.total}`,
    }),
    w.values(),
  );
  expectTypeOf(emitted(result$).value).toEqualTypeOf<string>();
});

test("a user's trigger can keep typed state", () => {
  const everyOther: w.Trigger<unknown, boolean> = {
    onElement: (_value, _time, _window, context) => {
      context.state = !context.state;
      return context.state ? 'continue' : 'fire';
    },
  };
  expectTypeOf(byUser$.pipe(w.withTrigger(w.purging(everyOther)))).toEqualTypeOf(byUser$);
});

test('settings made outside a pipe keep the types', () => {
  const trigger = w.withTrigger(w.countTrigger(3));
  const evictor = w.withEvictor(w.countEvictor(3));
  const late = w.lateSideOutput(new Subject<w.LateElement<string, Click>>());
  expectTypeOf(
    byUser$.pipe(
      trigger,
      evictor,
      late,
      w.withMetrics(() => {}),
    ),
  ).toEqualTypeOf(byUser$);
});

test('parts for another element type are refused', () => {
  // @ts-expect-error a click has no total
  byUser$.pipe(w.aggregateWindow(w.sumOf((order: Order) => order.total)));
  // @ts-expect-error a string is no number
  byUser$.pipe(w.aggregateWindow(w.sumOf((click) => click.user)));
  // @ts-expect-error the trigger is for orders
  byUser$.pipe(w.withTrigger(w.deltaTrigger(1, (a: Order, b: Order) => a.total - b.total)));
  // @ts-expect-error not a duration
  w.tumbling('5 minutes');
});

test('empty windows show where there may be no value', () => {
  const padded$ = byUser$.pipe(
    w.withEmptyWindows({ keys: ['a'] }),
    w.allowedLateness(1),
    w.withTrigger(w.countTrigger(1)),
  );
  const record$ = padded$.pipe(
    w.aggregateWindow({ n: w.countOf(), least: w.minOf((c) => c.ms) }),
    w.values(),
  );
  expectTypeOf(emitted(record$).value).toEqualTypeOf<{ n: number; least: number | undefined }>();
  expectTypeOf(
    emitted(padded$.pipe(w.aggregateWindow(w.minOf((c) => c.ms)), w.values())).value,
  ).toEqualTypeOf<number | undefined>();
  expectTypeOf(
    emitted(padded$.pipe(w.aggregateWindow(w.sumOf((c) => c.ms)), w.values())).value,
  ).toEqualTypeOf<number>();
  expectTypeOf(
    emitted(
      padded$.pipe(
        w.reduceWindow((a) => a),
        w.values(),
      ),
    ).value,
  ).toEqualTypeOf<Click | undefined>();
  expectTypeOf(emitted(padded$.pipe(w.values())).value).toEqualTypeOf<Click[]>();
});

test('windows follow windows', () => {
  const top$ = byUser$.pipe(
    w.aggregateWindow(w.countOf()),
    w.filterValues((result) => result.timing === 'onTime'),
    w.windowAll(w.tumbling('1m')),
    w.aggregateWindow(w.topK(3, (result) => result.value)),
    w.mapValues((result) => result.value.map(({ key }) => key)),
    w.values(),
  );
  expectTypeOf(emitted(top$)).toEqualTypeOf<string[]>();
});

test('two streams', () => {
  expectTypeOf(emitted(w.mergeTimed([timed$, orders$]).pipe(w.values()))).toEqualTypeOf<Click | Order>();
  const groups$ = timed$.pipe(
    w.windowCoGroup(orders$, { leftKey: (c) => c.user, rightKey: (o) => o.buyer, window: w.tumbling(1) }),
    w.values(),
  );
  expectTypeOf(emitted(groups$)).toEqualTypeOf<w.Joined<string, Click[], Order[]>>();
  const inner$ = timed$.pipe(
    w.intervalJoin(orders$, { leftKey: (c) => c.user, rightKey: (o) => o.buyer, between: [0, '1m'] }),
    w.values(),
  );
  expectTypeOf(emitted(inner$)).toEqualTypeOf<w.Joined<string, Click, Order>>();
  const left$ = timed$.pipe(
    w.intervalJoin(orders$, {
      leftKey: (c) => c.user,
      rightKey: (o) => o.buyer,
      between: [0, 1],
      type: 'left',
    }),
    w.values(),
  );
  expectTypeOf(emitted(left$)).toEqualTypeOf<w.Joined<string, Click, Order | undefined>>();
});

test('sections and pulled pipelines', () => {
  const saved$ = clicks$.pipe(
    w.checkpointed((source) => source.pipe(map((click) => click.ms)), {
      store: w.memoryStore(),
      positionOf: (click) => click.at,
    }),
  );
  expectTypeOf(emitted(saved$)).toEqualTypeOf<number>();
  const section = pipe(
    w.eventTime((click: Click) => click.at),
    w.values(),
  );
  w.checkpointed(section, {
    store: w.memoryStore(),
    positionOf: (click) => (expectTypeOf(click).toEqualTypeOf<Click>(), click.at),
  });
  const results = w.iterate(
    [] as Click[],
    pipe(
      w.eventTime((click) => click.at),
      w.windowAll(w.tumbling(1)),
      w.values(),
    ),
  );
  expectTypeOf(results).toEqualTypeOf<AsyncGenerator<w.WindowResult<undefined, Click[]>, void, undefined>>();
  const piped = w.iterate([] as Click[], (source) => source.pipe(map((click) => click.user)));
  expectTypeOf(piped).toEqualTypeOf<AsyncGenerator<string, void, undefined>>();
});
