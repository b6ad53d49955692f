import { of } from 'rxjs';
import { aggregateWindow, calendar, eventTime, sumOf, values, windowAll } from 'rxjs-windowing';

const timeZone = 'America/New_York';

const orders$ = of(
  { at: '2024-03-09 23:30', cents: 1200 },
  { at: '2024-03-10 00:30', cents: 500 },
  { at: '2024-03-11T03:30Z', cents: 700 },
  { at: '2024-03-11T04:30Z', cents: 900 },
);

orders$
  .pipe(
    eventTime((order) => order.at, { timeZone, outOfOrder: '1h' }),
    windowAll(calendar('day', { timeZone })),
    aggregateWindow(sumOf((order) => order.cents)),
    values(),
  )
  .subscribe(({ window, value }) => {
    const day = new Date(window.start).toLocaleDateString('en', { timeZone, dateStyle: 'medium' });
    console.log(`${day} (${(window.end - window.start) / 3_600_000} hours): ${value} cents`);
  });
