import { from } from 'rxjs';
import {
  aggregateWindow,
  allowedLateness,
  calendar,
  dedupe,
  eventTime,
  finalResults,
  keyedWindow,
  sumOf,
  tumbling,
  values,
} from 'rxjs-windowing';

const usage$ = from([
  { id: 1, customer: 'acme', units: 5, at: '2024-01-31T23:58:10Z' },
  { id: 2, customer: 'acme', units: 7, at: '2024-02-01T00:20:00Z' },
  { id: 1, customer: 'acme', units: 5, at: '2024-01-31T23:58:10Z' }, // a retry
  { id: 3, customer: 'acme', units: 2, at: '2024-01-31T23:58:40Z' }, // late, and still January's
  { id: 4, customer: 'acme', units: 1, at: '2024-02-02T09:00:00Z' },
]);

usage$
  .pipe(
    eventTime((use) => use.at, { outOfOrder: '1m' }),
    dedupe((use) => use.id, '1h'),
    keyedWindow((use) => use.customer, tumbling('1m')),
    allowedLateness('1d'),
    aggregateWindow(sumOf((use) => use.units)),
  )
  .pipe(
    keyedWindow((minute) => minute.key, calendar('month')),
    aggregateWindow(sumOf((minute) => minute.value)),
    // An invoice is sent once, so it waits for the day of lateness.
    finalResults(),
    values(),
  )
  .subscribe(({ key, window, value }) =>
    console.log(`${key} ${new Date(window.start).toISOString().slice(0, 7)}: ${value} units`),
  );
