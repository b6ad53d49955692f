import dayjs from 'dayjs';
import moment from 'moment';
import type { Observable } from 'rxjs';
import * as w from '../../operators/index';
import { expectTypeOf, it } from 'vitest';

interface Sale {
  at: number;
  shop: string;
  amount: number;
  cents: bigint;
  tip?: bigint;
}

declare const sales$: Observable<Sale>;

it('infers sums, conditions and exact counts', () => {
  sales$
    .pipe(
      w.eventTime((sale) => sale.at),
      w.windowAll(w.calendar('day', { offset: '5h' })),
      w.aggregateWindow({
        amount: w.sumOf((sale) => sale.amount),
        cents: w.sumOf((sale) => sale.cents),
        tips: w.sumOf((sale) => sale.tip),
        large: w.where((sale) => sale.amount > 9, w.countOf()),
        largeCents: w.where(
          (sale) => sale.amount > 9,
          w.sumOf((sale) => sale.cents),
        ),
        largeMean: w.where(
          (sale) => sale.amount > 9,
          w.meanOf((sale) => sale.amount),
        ),
        shops: w.distinctCountOf((sale) => sale.shop, { exact: true }),
      }),
      w.values(),
    )
    .subscribe(({ value }) => {
      expectTypeOf(value.amount).toEqualTypeOf<number>();
      expectTypeOf(value.cents).toEqualTypeOf<bigint>();
      expectTypeOf(value.tips).toEqualTypeOf<bigint | 0>();
      expectTypeOf(value.large).toEqualTypeOf<number>();
      expectTypeOf(value.largeCents).toEqualTypeOf<bigint | 0>();
      expectTypeOf(value.largeMean).toEqualTypeOf<number | undefined>();
      expectTypeOf(value.shops).toEqualTypeOf<number>();
    });
});

it('infers a condition that stands alone', () => {
  sales$
    .pipe(
      w.eventTime((sale) => sale.at),
      w.keyedWindow((sale) => sale.shop, w.tumbling(10)),
      w.aggregateWindow(
        w.where(
          (sale) => sale.amount > 9,
          w.maxBy((sale) => sale.amount),
        ),
      ),
      w.values(),
    )
    .subscribe(({ value }) => expectTypeOf(value).toEqualTypeOf<Sale | undefined>());
});

it('refuses a sum of mixed kinds', () => {
  // @ts-expect-error It must be one or the other.
  w.sumOf((sale: Sale) => sale.tip ?? sale.amount);
});

it("takes libraries' dates, and no other objects", () => {
  w.eventTime(() => dayjs());
  w.eventTime(() => moment());
  w.eventTime(() => ({ toMillis: () => 1 }));
  w.eventTime(() => ({ seconds: 1n, nanos: 0 }));
  // @ts-expect-error An element is no timestamp.
  w.eventTime((sale: Sale) => sale);
});
