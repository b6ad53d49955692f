import { groupBy, mergeMap, of } from 'rxjs';
import { aggregateWindow, eventTime, keyedWindow, meanOf, tumbling, values } from 'rxjs-windowing';

// The clock of d2 is an hour behind. Under one watermark, all its readings would be late.
const readings$ = of(
  { device: 'd1', at: 3_600_000, celsius: 20 },
  { device: 'd2', at: 1000, celsius: 5 },
  { device: 'd1', at: 3_630_000, celsius: 22 },
  { device: 'd2', at: 31_000, celsius: 7 },
);

readings$
  .pipe(
    groupBy((reading) => reading.device),
    mergeMap((device$) =>
      device$.pipe(
        eventTime((reading) => reading.at, { outOfOrder: '5s', idleAfter: '1m' }),
        keyedWindow((reading) => reading.device, tumbling('1m')),
        aggregateWindow(meanOf((reading) => reading.celsius)),
        values(),
      ),
    ),
  )
  .subscribe(({ key, value }) => console.log(key, value));
