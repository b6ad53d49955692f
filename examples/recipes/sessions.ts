import { of } from 'rxjs';
import {
  aggregateWindow,
  countOf,
  eventTime,
  firstOf,
  keyedWindow,
  lastOf,
  session,
  values,
} from 'rxjs-windowing';

const views$ = of(
  { user: 'u1', page: '/', at: '2024-05-01T09:00Z' },
  { user: 'u1', page: '/pay', at: '2024-05-01T09:20Z' },
  { user: 'u1', page: '/cart', at: '2024-05-01T09:18Z' },
  { user: 'u2', page: '/docs', at: '2024-05-01T09:25Z' },
  { user: 'u1', page: '/help', at: '2024-05-01T11:00Z' },
);

views$
  .pipe(
    // On a live stream, idleAfter closes the last sessions when no more views come.
    eventTime((view) => view.at, { outOfOrder: '5m', idleAfter: '1m' }),
    keyedWindow((view) => view.user, session('30m')),
    aggregateWindow({
      views: countOf(),
      entry: firstOf((view) => view.page),
      exit: lastOf((view) => view.page),
    }),
    values(),
  )
  .subscribe(({ key, value }) => console.log(key, value));
