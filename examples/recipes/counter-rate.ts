import { from } from 'rxjs';
import {
  aggregateWindow,
  eventTime,
  inTimeOrder,
  keyedProcess,
  keyedWindow,
  sumOf,
  tumbling,
  values,
  type KeyedContext,
} from 'rxjs-windowing';

const readings$ = from([
  { host: 'web1', total: 1000, at: 0 },
  { host: 'web1', total: 1600, at: 40_000 },
  { host: 'web1', total: 1300, at: 20_000 }, // out of order, and no reset
  { host: 'web1', total: 120, at: 70_000 }, // the host has restarted
  { host: 'web1', total: 300, at: 90_000 },
]);

readings$
  .pipe(
    eventTime((reading) => reading.at, { outOfOrder: '30s' }),
    inTimeOrder(),
    keyedProcess((reading) => reading.host, {
      ttl: '1h',
      onElement({ host, total }, context: KeyedContext<number>) {
        const last = context.state;
        context.state = total;
        // A counter that has fallen has begun again from 0.
        if (last !== undefined) return [{ host, increase: total >= last ? total - last : total }];
      },
    }),
    keyedWindow((step) => step.host, tumbling('1m')),
    aggregateWindow(sumOf((step) => step.increase)),
    values(),
  )
  .subscribe(({ key, window, value }) =>
    console.log(`${key} in minute ${window.start / 60_000}: ${value / 60} a second`),
  );
