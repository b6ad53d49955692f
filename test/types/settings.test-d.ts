import { identity, pipe, type Observable } from 'rxjs';
import { expectTypeOf, it } from 'vitest';
import * as w from '../../operators/index';

type Lists = w.WindowResult<string, number[]>;
declare const lists$: Observable<w.Timed<Lists>>;
declare const isLenient: boolean;

it('keeps the type of a stage through settings that are shared, optional or called by hand', () => {
  const shared = pipe(w.allowedLateness(5), w.withMetrics(console.log));
  expectTypeOf(lists$.pipe(shared)).toEqualTypeOf(lists$);
  expectTypeOf(lists$.pipe(isLenient ? w.allowedLateness(5) : identity)).toEqualTypeOf(lists$);
  expectTypeOf(w.allowedLateness(5)(lists$)).toEqualTypeOf(lists$);
});

it("lets a user's generic function apply a setting", () => {
  const lenient = <R extends w.WindowResult<unknown, unknown[]>>(source: Observable<w.Timed<R>>) =>
    source.pipe(w.allowedLateness(5));
  expectTypeOf(lenient(lists$)).toEqualTypeOf(lists$);
});

it('lets `identity` take the place of a setting', () => {
  let setting = w.allowedLateness(5);
  if (!isLenient) setting = identity;
  expectTypeOf(lists$.pipe(setting)).toEqualTypeOf(lists$);
});
