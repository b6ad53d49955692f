import { of } from 'rxjs';
import { aggregateWindow, countOf, eventTime, keyedWindow, session, values } from 'rxjs-windowing';

const MINUTE = 60_000;

const person = [0, 5, 6, 10].map((minute) => ({
  user: 'u1',
  page: minute === 6 ? '/logout' : '/',
  at: minute * MINUTE,
}));
// A dashboard that reloads itself every 20 minutes would never end its visit.
const dashboard = Array.from({ length: 80 }, (_, i) => ({
  user: 'tv',
  page: '/',
  at: (11 + 20 * i) * MINUTE,
}));
const views$ = of(...person, ...dashboard);

views$
  .pipe(
    eventTime((view) => view.at, { outOfOrder: '5s' }),
    keyedWindow(
      (view) => view.user,
      session('30m', { maxDuration: '1d', endsWith: (view) => view.page === '/logout' }),
    ),
    aggregateWindow(countOf()),
    values(),
  )
  .subscribe(({ key, window, value }) =>
    console.log(`${key} from minute ${window.start / MINUTE}: ${value} views`),
  );
