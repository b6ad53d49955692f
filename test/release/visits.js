// The input and the pipeline behind the pins of the hosts, the browser's stores and Kafka. Neither may change.
import { merge } from 'rxjs';

/** Up to 4 out of order, from 150 users with names that are not ASCII. */
export const visits = Array.from({ length: 600 }, (_, id) => ({
  id,
  user: `${['ada', 'björn', '千代'][id % 3]}-${(id * 7) % 150}`,
  page: `/${id % 4}`,
  at: 10 + id - ((id * 7) % 5),
  ms: ((id * 11) % 13) + 1,
}));

/** A release saves at each of these counts of visits, so that changes follow a whole save. */
export const SAVES = [440, 445, 450];
export const SAVED = SAVES.at(-1);

/** Three stages, of which the first two are alike. Each result is a line of text. */
export function summarize(w, { withIds = true } = {}) {
  const stage = (visits$, id, keyOf, assigner, aggregator) =>
    visits$.pipe(
      w.eventTime((visit) => visit.at, { outOfOrder: 5 }),
      w.keyedWindow(keyOf, assigner, withIds ? { id } : {}),
      w.aggregateWindow(aggregator),
      w.mapValues(({ key, window, value }) => `${id} ${key} ${window.start} ${JSON.stringify(value)}`),
      w.values(),
    );
  const times = { total: w.sumOf((visit) => visit.ms), slowest: w.maxOf((visit) => visit.ms) };
  return (visits$) =>
    merge(
      stage(visits$, 'users', (visit) => visit.user, w.tumbling(250), w.countOf()),
      stage(visits$, 'pages', (visit) => visit.page, w.tumbling(250), w.countOf()),
      stage(visits$, 'times', (visit) => visit.user, w.sliding(500, 250), times),
    );
}

/** The results for all visits, by a batch query, and sorted. */
export function allSummaries() {
  const lines = [];
  function group(id, keyOf, size, valueOf) {
    for (let start = 250 - size; start < 750; start += 250) {
      const inside = visits.filter(({ at }) => at >= start && at < start + size);
      for (const key of new Set(inside.map(keyOf))) {
        const times = inside.filter((visit) => keyOf(visit) === key).map(({ ms }) => ms);
        lines.push(`${id} ${key} ${start} ${JSON.stringify(valueOf(times))}`);
      }
    }
  }
  const count = (times) => times.length;
  const summary = (times) => ({ total: times.reduce((a, b) => a + b), slowest: Math.max(...times) });
  group('users', ({ user }) => user, 250, count);
  group('pages', ({ page }) => page, 250, count);
  group('times', ({ user }) => user, 500, summary);
  return lines.sort();
}
