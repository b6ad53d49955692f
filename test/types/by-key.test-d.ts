import type { Observable, ObservedValueOf } from 'rxjs';
import { expectTypeOf, test } from 'vitest';
import * as w from '../../operators/index';

interface Click {
  user: string;
  ms: number;
}
interface Quote {
  owner: string;
  bid: number;
}
declare const clicks$: Observable<Click>;
declare const timed$: Observable<w.Timed<Click>>;
declare const quotes$: Observable<w.Timed<Quote>>;
declare function emitted<O extends Observable<unknown>>(source: O): ObservedValueOf<O>;

test('keyedProcess infers its element, key and the outputs of both callbacks', () => {
  const output$ = timed$.pipe(
    w.keyedProcess((click) => click.user, {
      onElement(click, context) {
        expectTypeOf(context.key).toEqualTypeOf<string>();
        expectTypeOf(context.state).toEqualTypeOf<unknown>();
        if (click.ms > 5) return [click.ms];
      },
      *onTimer(_timer, context) {
        yield context.key;
      },
    }),
    w.values(),
  );
  expectTypeOf(emitted(output$)).toEqualTypeOf<number | string>();
});

test('one annotation types the state of keyedProcess, and leaves the key to onTimer', () => {
  const output$ = clicks$.pipe(
    w.keyedProcess((click) => click.user, {
      onElement(click, context: w.KeyedContext<number>) {
        context.state = (context.state ?? 0) + click.ms;
      },
      onTimer: (_timer, { key, state }) => [{ key, state }],
    }),
    w.values(),
  );
  expectTypeOf(emitted(output$)).toEqualTypeOf<{ key: string; state: number | undefined }>();
});

test('keyedProcess refuses a promise and a bare output', () => {
  // @ts-expect-error It must be synchronous.
  timed$.pipe(w.keyedProcess((click) => click.user, { onElement: async (click) => [click] }));
  // @ts-expect-error A string is no list of outputs.
  timed$.pipe(w.keyedProcess((click) => click.user, { onElement: (click) => click.user }));
});

test('dedupe leaves a stream timed or plain', () => {
  expectTypeOf(emitted(clicks$.pipe(w.dedupe((click) => click.user, '1m')))).toEqualTypeOf<Click>();
  const once$ = timed$.pipe(
    w.dedupe((click) => click.user, '1m', {
      onLate: (late) => expectTypeOf(late).toEqualTypeOf<w.LateElement<string, Click>>(),
    }),
  );
  expectTypeOf(emitted(once$)).toEqualTypeOf<w.Timed<Click>>();
});

test('inTimeOrder keeps the type', () => {
  expectTypeOf(emitted(timed$.pipe(w.inTimeOrder(), w.values()))).toEqualTypeOf<Click>();
  timed$.pipe(w.inTimeOrder({ onLate: ({ value }) => expectTypeOf(value).toEqualTypeOf<Click>() }));
});

test('funnel infers every step', () => {
  const attempt$ = timed$.pipe(
    w.funnel((click) => click.user, [(click) => click.ms > 1, (click) => click.ms > 2], {
      within: '1m',
      onLate: (late) => expectTypeOf(late).toEqualTypeOf<w.LateElement<string, Click>>(),
    }),
    w.values(),
  );
  expectTypeOf(emitted(attempt$)).toEqualTypeOf<w.FunnelResult<string, Click>>();
});

test('asOfJoin may lack its right side only in a left join', () => {
  const inner$ = timed$.pipe(
    w.asOfJoin(quotes$, { leftKey: (click) => click.user, rightKey: (quote) => quote.owner }),
    w.values(),
  );
  expectTypeOf(emitted(inner$)).toEqualTypeOf<w.Joined<string, Click, Quote>>();
  const left$ = timed$.pipe(
    w.asOfJoin(quotes$, { leftKey: (click) => click.user, rightKey: (quote) => quote.owner, type: 'left' }),
    w.values(),
  );
  expectTypeOf(emitted(left$)).toEqualTypeOf<w.Joined<string, Click, Quote | undefined>>();
});
