import { map, range } from 'rxjs';
import { aggregateWindow, eventTime, keyedWindow, quantileOf, sliding, values } from 'rxjs-windowing';

// A minute of requests, in which /search slows down.
const requests$ = range(0, 600).pipe(
  map((i) =>
    i % 2 ? { route: '/search', at: i * 100, ms: 50 + i } : { route: '/', at: i * 100, ms: 10 + (i % 20) },
  ),
);

requests$
  .pipe(
    eventTime((request) => request.at, { outOfOrder: '2s', idleAfter: '5s' }),
    keyedWindow((request) => request.route, sliding('1m', '30s')),
    aggregateWindow(quantileOf((request) => request.ms, 0.95)),
    values(),
  )
  .subscribe(({ key, window, value }) =>
    console.log(`up to ${window.end / 1000} s: ${key} ${value.toFixed(0)} ms`),
  );
