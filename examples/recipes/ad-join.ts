import { of } from 'rxjs';
import { eventTime, intervalJoin, values } from 'rxjs-windowing';

const impressions$ = of({ id: 'i1', at: 0 }, { id: 'i2', at: 55_000 }, { id: 'i3', at: 58_000 });
const clicks$ = of({ impression: 'i2', at: 64_000 }, { impression: 'i1', at: 900_000 });

impressions$
  .pipe(
    eventTime((impression) => impression.at, { outOfOrder: '5s' }),
    intervalJoin(clicks$.pipe(eventTime((click) => click.at, { outOfOrder: '5s' })), {
      leftKey: (impression) => impression.id,
      rightKey: (click) => click.impression,
      between: [0, '10m'],
      type: 'left',
    }),
    values(),
  )
  .subscribe(({ key, left, right }) =>
    console.log(key, right ? `clicked after ${right.at - left.at} ms` : 'not clicked'),
  );
