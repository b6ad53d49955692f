import { from } from 'rxjs';
import {
  aggregateWindow,
  countOf,
  eventTime,
  keyedWindow,
  topK,
  tumbling,
  values,
  windowAll,
} from 'rxjs-windowing';

const pages = ['/', '/docs', '/docs', '/blog', '/docs', '/', '/blog', '/blog', '/'];
const views$ = from(pages.map((page, i) => ({ page, at: i * 10_000 })));

views$
  .pipe(
    eventTime((view) => view.at, { outOfOrder: '5s' }),
    keyedWindow((view) => view.page, tumbling('1m')),
    aggregateWindow(countOf()),
    // The counts are stamped with their window's last millisecond, so they meet in the same minute.
    windowAll(tumbling('1m')),
    aggregateWindow(topK(2, (count) => count.value)),
    values(),
  )
  .subscribe(({ window, value }) =>
    console.log(
      window.start,
      value.map((count) => `${count.key} ×${count.value}`),
    ),
  );
