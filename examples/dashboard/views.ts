import { map } from 'rxjs';
import {
  aggregateWindow,
  countOf,
  eventTime,
  filterValues,
  firstOf,
  keyedWindow,
  lastOf,
  liveView,
  maxOf,
  minOf,
  session,
  sumOf,
  trailing,
  tumbling,
  windowAll,
  withEmptyWindows,
} from 'rxjs-windowing';
import { trades$, type Trade } from './market';

const price = (trade: Trade) => trade.price;

const timed$ = trades$.pipe(eventTime((trade) => trade.at));

export const candlesOf = (seconds: number) =>
  timed$.pipe(
    filterValues((trade) => trade.symbol === 'ACME'),
    windowAll(tumbling(`${seconds}s`)),
    // With a row for every window, the time axis goes on when nothing is traded.
    withEmptyWindows({ keys: [undefined] }),
    aggregateWindow({ first: firstOf(price), high: maxOf(price), low: minOf(price), last: lastOf(price) }),
    liveView({ keep: '5m' }),
    map((view) => view.rows),
  );

export const activity$ = timed$.pipe(
  windowAll(tumbling('5s')),
  withEmptyWindows({ keys: [undefined] }),
  aggregateWindow(countOf()),
  liveView({ keep: '5m' }),
  map((view) => view.rows),
);

export const topTen$ = timed$.pipe(
  keyedWindow((trade) => trade.symbol, trailing('1m')),
  aggregateWindow(sumOf((trade) => trade.shares)),
  liveView({ every: 500 }),
  map((view) =>
    [...view.current].sort((a, b) => b.value - a.value || a.key.localeCompare(b.key)).slice(0, 10),
  ),
);

export const sessions$ = timed$.pipe(
  keyedWindow((trade) => trade.trader, session('10s')),
  aggregateWindow({ trades: countOf(), shares: sumOf((trade) => trade.shares) }),
  liveView({ every: 500 }),
  map((view) => [...view.current].sort((a, b) => a.window.start - b.window.start)),
);
