import { from } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { siteEvents } from '../../examples/nexmark/events.ts';
import { queries } from '../../examples/nexmark/queries.ts';
import { collect } from '../support.js';

const startOf = (time, period) => time - (time % period);
const ofType = (events, type) => events.filter((event) => event.type === type);
const distinct = (list) => [...new Set(list)];
const best = (rows, field) => {
  const most = Math.max(...rows.map((row) => row[field]));
  return rows.filter((row) => row[field] === most);
};

const bruteForce = {
  q5(events) {
    const bids = ofType(events, 'bid');
    const starts = distinct(
      bids.flatMap(({ at }) => [0, 1, 2, 3, 4].map((n) => startOf(at, 2000) - n * 2000)),
    );
    return starts.flatMap((start) => {
      const auctions = bids.filter(({ at }) => at >= start && at < start + 10_000).map((bid) => bid.auction);
      const count = (auction) => ({ start, auction, bids: auctions.filter((id) => id === auction).length });
      return best(distinct(auctions).map(count), 'bids');
    });
  },
  q7(events) {
    const bids = ofType(events, 'bid').map(({ at, auction, bidder, price }) => ({
      at,
      auction,
      bidder,
      price,
    }));
    const within = (start) => bids.filter(({ at }) => startOf(at, 10_000) === start);
    return distinct(bids.map(({ at }) => startOf(at, 10_000))).flatMap((start) =>
      best(within(start), 'price'),
    );
  },
  q8(events) {
    const auctions = ofType(events, 'auction');
    const soldAtOnce = (person) =>
      auctions.some(
        ({ seller, at }) => seller === person.id && startOf(at, 10_000) === startOf(person.at, 10_000),
      );
    return ofType(events, 'person')
      .filter(soldAtOnce)
      .map(({ at, id, name }) => ({ end: startOf(at, 10_000) + 10_000, id, name }));
  },
  q11(events) {
    const sessions = [];
    for (const { bidder, at } of ofType(events, 'bid').sort((a, b) => a.bidder - b.bidder || a.at - b.at)) {
      const last = sessions.at(-1);
      if (last?.bidder === bidder && at <= last.end)
        Object.assign(last, { end: at + 10_000, bids: last.bids + 1 });
      else sessions.push({ start: at, end: at + 10_000, bidder, bids: 1 });
    }
    return sessions;
  },
};

const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();
const withTies = (event) =>
  event.type === 'bid' ? { ...event, price: event.price % 7, auction: event.bidder % 3 } : event;

describe.each([
  ['a busy site', [...siteEvents(6000, 100)]],
  ['a quiet site with many ties', [...siteEvents(3000, 8)].map(withTies)],
])('on %s', (_, events) => {
  it.each(Object.keys(queries))('%s gives what brute force gives', (name) => {
    const expected = bruteForce[name](events);
    expect(expected.length).toBeGreaterThan(3);
    expect(sorted(collect(from(events), queries[name]))).toEqual(sorted(expected));
  });
});
