import { pipe, share, Subject } from 'rxjs';
import {
  afterWatermark,
  aggregateWindow,
  countTrigger,
  eventTime,
  firstOf,
  keyedWindow,
  lastOf,
  mapValues,
  maxOf,
  minOf,
  sumOf,
  tumbling,
  values,
  withTrigger,
  type Duration,
} from 'rxjs-windowing';

interface Candle {
  symbol: string;
  open: number;
  high: number;
  low: number;
  close: number;
  volume: number;
}

/** Makes candles of smaller ones, and emits each again whenever one of those changes. */
const candlesOf = (size: Duration) =>
  pipe(
    keyedWindow((part: Candle) => part.symbol, tumbling(size)),
    withTrigger(afterWatermark({ early: countTrigger(1) })),
    aggregateWindow({
      open: firstOf((part) => part.open),
      high: maxOf((part) => part.high),
      low: minOf((part) => part.low),
      close: lastOf((part) => part.close),
      volume: sumOf((part) => part.volume),
    }),
    mapValues(({ key, window, value }) => ({ symbol: key, size, start: window.start, ...value })),
    share(),
  );

const feed = new Subject<{ symbol: string; price: number; volume: number; at: number }>();
const seconds$ = feed.pipe(
  eventTime((trade) => trade.at, { outOfOrder: '1s' }),
  mapValues(({ symbol, price, volume }) => ({
    symbol,
    open: price,
    high: price,
    low: price,
    close: price,
    volume,
  })),
  candlesOf('1s'),
);
const minutes$ = seconds$.pipe(candlesOf('1m'));
const fiveMinutes$ = minutes$.pipe(candlesOf('5m'));

const chart = new Map<string, string>();
for (const candles$ of [seconds$, minutes$, fiveMinutes$]) {
  candles$.pipe(values()).subscribe(({ symbol, size, start, open, high, low, close, volume }) => {
    chart.set(`${symbol} ${size} from ${start}`, `${open} ${high} ${low} ${close} ×${volume}`);
  });
}

feed.next({ symbol: 'ACME', price: 10, volume: 1, at: 100 });
feed.next({ symbol: 'ACME', price: 12, volume: 2, at: 900 });
feed.next({ symbol: 'ACME', price: 9, volume: 4, at: 61_000 });
for (const [name, candle] of [...chart].sort()) console.log(`${name}: ${candle}`);
