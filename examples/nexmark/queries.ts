// The four window queries of Nexmark.
import { connect, filter, map, mergeMap, type Observable } from 'rxjs';
import {
  aggregateWindow,
  countOf,
  eventTime,
  filterValues,
  isStamped,
  keyedWindow,
  session,
  sliding,
  tumbling,
  values,
  windowAll,
  windowCoGroup,
} from 'rxjs-windowing';
import { OUT_OF_ORDER, type SiteEvent } from './events';
import { allHighest } from './highest';

function bidsOf(events$: Observable<SiteEvent>) {
  return events$.pipe(
    filter((event) => event.type === 'bid'),
    eventTime((bid) => bid.at, { outOfOrder: OUT_OF_ORDER }),
  );
}

/** q5: every two seconds, the auctions that had the most bids in the last ten. */
export function hotItems(events$: Observable<SiteEvent>) {
  return bidsOf(events$).pipe(
    keyedWindow((bid) => bid.auction, sliding('10s', '2s')),
    aggregateWindow(countOf()),
    // A count is stamped with its window's last millisecond, so the counts of one window meet in one slide.
    windowAll(tumbling('2s')),
    aggregateWindow(allHighest((count) => count.value)),
    values(),
    mergeMap((hottest) => hottest.value),
    map(({ window, key, value }) => ({ start: window.start, auction: key, bids: value })),
  );
}

/** q7: the highest bids of every ten seconds. */
export function highestBids(events$: Observable<SiteEvent>) {
  return bidsOf(events$).pipe(
    windowAll(tumbling('10s')),
    aggregateWindow(allHighest((bid) => bid.price)),
    values(),
    mergeMap((highest) => highest.value),
    map(({ at, auction, bidder, price }) => ({ at, auction, bidder, price })),
  );
}

/** q8: the people who opened an auction in the same ten seconds in which they signed up. */
export function newSellers(events$: Observable<SiteEvent>) {
  return events$.pipe(
    // Bids are most of the events, and neither side wants them.
    filter((event) => event.type !== 'bid'),
    // Both sides of the join read one subscription to the source.
    connect((shared$) => {
      const people$ = shared$.pipe(
        filter((event) => event.type === 'person'),
        eventTime((person) => person.at, { outOfOrder: OUT_OF_ORDER }),
      );
      const auctions$ = shared$.pipe(
        filter((event) => event.type === 'auction'),
        eventTime((auction) => auction.at, { outOfOrder: OUT_OF_ORDER }),
      );
      return people$.pipe(
        windowCoGroup(auctions$, {
          leftKey: (person) => person.id,
          rightKey: (auction) => auction.seller,
          window: tumbling('10s'),
        }),
      );
    }),
    filterValues(({ left, right }) => left.length > 0 && right.length > 0),
    filter((output) => isStamped(output)),
    map(({ value, timestamp }) => ({ end: timestamp + 1, id: value.key, name: value.left[0].name })),
  );
}

/** q11: how many bids each person made in each session, which ends after ten seconds without one. */
export function bidderSessions(events$: Observable<SiteEvent>) {
  return bidsOf(events$).pipe(
    keyedWindow((bid) => bid.bidder, session('10s')),
    aggregateWindow(countOf()),
    values(),
    map(({ window, key, value }) => ({ start: window.start, end: window.end, bidder: key, bids: value })),
  );
}

export const queries = { q5: hotItems, q7: highestBids, q8: newSellers, q11: bidderSessions };
