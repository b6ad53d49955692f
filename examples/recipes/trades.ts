import { of } from 'rxjs';
import { asOfJoin, eventTime, values } from 'rxjs-windowing';

const quotes$ = of(
  { symbol: 'ACME', bid: 100, at: 1_000 },
  { symbol: 'ACME', bid: 102, at: 10_000 },
  { symbol: 'ACME', bid: 101, at: 9_000 },
);
const trades$ = of({ symbol: 'ACME', shares: 5, at: 9_500 }, { symbol: 'ACME', shares: 7, at: 90_000 });

trades$
  .pipe(
    eventTime((trade) => trade.at, { outOfOrder: '2s' }),
    asOfJoin(quotes$.pipe(eventTime((quote) => quote.at, { outOfOrder: '2s' })), {
      leftKey: (trade) => trade.symbol,
      rightKey: (quote) => quote.symbol,
      within: '1m',
      type: 'left',
    }),
    values(),
  )
  .subscribe(({ key, left, right }) =>
    console.log(`${left.shares} ${key}`, right ? `at ${right.bid}` : 'with no fresh quote'),
  );
