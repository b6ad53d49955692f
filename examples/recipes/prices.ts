import { Subject } from 'rxjs';
import { asOfJoin, eventTime, values } from 'rxjs-windowing';

const orders$ = new Subject<{ product: string; units: number; at: number }>();
const prices$ = new Subject<{ product: string; price: number }>();

orders$
  .pipe(
    eventTime((order) => order.at, { outOfOrder: '5s' }),
    // The prices have no eventTime, so they are a table.
    asOfJoin(prices$, { leftKey: (order) => order.product, rightKey: (row) => row.product, type: 'left' }),
    values(),
  )
  .subscribe(({ left, right }) =>
    console.log(`${left.units} × ${left.product}: ${right ? left.units * right.price : 'no price'}`),
  );

prices$.next({ product: 'lamp', price: 20 });
orders$.next({ product: 'lamp', units: 2, at: 1000 });
prices$.next({ product: 'lamp', price: 25 });
orders$.next({ product: 'lamp', units: 2, at: 2000 });
orders$.next({ product: 'desk', units: 1, at: 3000 });
