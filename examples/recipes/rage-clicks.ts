import { concatMap, map, of, timer } from 'rxjs';
import { aggregateWindow, countOf, filterValues, keyedWindow, trailing, values } from 'rxjs-windowing';

// In a page: fromEvent(document, 'click').
const clicks$ = of('#pay', '#menu', '#pay', '#pay').pipe(
  concatMap((target) => timer(20).pipe(map(() => ({ target })))),
);

clicks$
  .pipe(
    // Each click looks back one second, so no burst is cut in two by a window's edge.
    keyedWindow((click) => click.target, trailing('1s', { time: 'processing' })),
    aggregateWindow(countOf()),
    filterValues((result) => result.value >= 3),
    values(),
  )
  .subscribe(({ key, value }) => console.log(`${value} clicks within a second on ${key}`));
