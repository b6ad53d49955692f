import { concatMap, map, of, timer } from 'rxjs';
import {
  aggregateWindow,
  countOf,
  filterValues,
  keyedProcess,
  keyedWindow,
  trailing,
  values,
} from 'rxjs-windowing';

// In a page: fromEvent(document, 'click').
const clicks$ = of('#pay', '#menu', ...Array<string>(7).fill('#pay')).pipe(
  concatMap((target) => timer(10).pipe(map(() => ({ target })))),
);

clicks$
  .pipe(
    // Each click looks back one second, so no burst is cut in two by a window's edge.
    keyedWindow((click) => click.target, trailing('1s', { time: 'processing' })),
    aggregateWindow(countOf()),
    filterValues((result) => result.value >= 3),
    values(),
    // Only the first of a burst gets through. The mark goes after a second with no more.
    keyedProcess((result) => result.key, {
      ttl: '1s',
      onElement(result, context) {
        const isFirst = !context.state;
        context.state = true;
        return isFirst ? [result] : [];
      },
    }),
    values(),
  )
  .subscribe(({ key }) => console.log(`Rage clicks on ${key}`));
