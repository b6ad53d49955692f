// A keyed sum over string keys, one event a millisecond, up to 2 s out of order. Bench.java makes the same events.
import { Observable } from 'rxjs';
import { scaled } from './settings.js';

export const DISORDER = 2000;

export const workloads = {
  tumbling: { type: 'tumbling', events: scaled(5_000_000), keys: 1000, size: 60_000 },
  manyKeys: { type: 'tumbling', events: scaled(3_000_000), keys: 1_000_000, size: 3_600_000 },
  sliding: { type: 'sliding', events: scaled(500_000), keys: 100, size: 60_000, slide: 1000 },
  sessions: { type: 'session', events: scaled(3_000_000), keys: 10_000, size: 10_000 },
  // A second set of sizes, so that no figure rests on one set.
  tumblingOther: { type: 'tumbling', events: scaled(3_000_000), keys: 3000, size: 30_000 },
  sessionsOther: { type: 'session', events: scaled(2_000_000), keys: 2000, size: 5000 },
};

/** Gives a function that calls its argument with each event. The keys' names are made now, before any timing. */
export function eventsOf({ events, keys }) {
  const names = Array.from({ length: keys }, (_, k) => `user-${k}`);
  return (take) => {
    let seed = 1;
    for (let i = 0; i < events; i++) {
      seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
      const key = names[(seed >>> 8) % keys];
      seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
      take({ key, value: i % 100, time: 1_700_000_000_000 + i - ((seed >>> 8) % DISORDER) });
    }
  };
}

export function toObservable(forEachEvent) {
  return new Observable((subscriber) => {
    forEachEvent((event) => subscriber.next(event));
    subscriber.complete();
  });
}
