// An auction site in the shape of the Nexmark benchmark: of 50 events, one is a new person, three are auctions and 46 are bids.

export interface Person {
  type: 'person';
  at: number;
  id: number;
  name: string;
}

export interface Auction {
  type: 'auction';
  at: number;
  id: number;
  seller: number;
}

export interface Bid {
  type: 'bid';
  at: number;
  auction: number;
  bidder: number;
  price: number;
}

export type SiteEvent = Person | Auction | Bid;

export const START = Date.UTC(2024, 0, 1);

/** An event is at most so many milliseconds behind an earlier one. */
export const OUT_OF_ORDER = 1000;

/** The same events at every call. A few auctions, sellers and bidders at a time get much of the traffic. */
export function* siteEvents(count: number, perSecond = 10_000): Generator<SiteEvent> {
  let seed = 1;
  let people = 0;
  let auctions = 0;

  function random(): number {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return seed / 2 ** 32;
  }
  const below = (limit: number) => Math.floor(random() * limit);

  /** One of `total` ids: by `hotShare` the popular one of the moment, or else one of the `recent` newest. */
  function pick(total: number, hotShare: number, recent: number): number {
    const newest = total - 1;
    return random() < hotShare ? newest - (newest % 100) : newest - below(Math.min(total, recent));
  }

  for (let i = 0; i < count; i++) {
    const at = START + Math.floor((i * 1000) / perSecond) + below(OUT_OF_ORDER);
    if (i % 50 === 0) {
      const id = people++;
      yield { type: 'person', at, id, name: `person-${id}` };
    } else if (i % 50 < 4) {
      yield { type: 'auction', at, id: auctions++, seller: pick(people, 0.75, 1000) };
    } else {
      // Now and then someone comes back after a long time, which starts a second session.
      const bidder = random() < 0.02 ? below(people) : pick(people, 0.75, 1000);
      const price = Math.round(100 * 10 ** (6 * random()));
      yield { type: 'bid', at, auction: pick(auctions, 0.5, 100), bidder, price };
    }
  }
}
