// The pipeline and input behind fixtures/indexed-db-format-1.json. Neither they nor the fixture may change.
import { merge, pipe, Subject } from 'rxjs';

const clicks = Array.from({ length: 60 }, (_, id) => ({
  id,
  user: ['ada', 'björn', '千代'][id % 3],
  at: id * 3 - ((id * 7) % 5),
  ms: ((id * 11) % 13) + 1,
}));
export const beforeTheCut = clicks.slice(0, 37);
/** It begins with a replay of what the checkpoint holds. */
export const afterTheCut = clicks.slice(30);

/** Runs with the package `w`, of any release. `save$` makes it save. */
export function startJob(w, store) {
  const ms = (click) => click.ms;
  const byUser = (assigner, aggregator) =>
    pipe(
      w.eventTime((click) => click.at, { outOfOrder: 5 }),
      w.keyedWindow((click) => click.user, assigner),
      w.aggregateWindow(aggregator),
      w.values(),
    );
  const section = (clicks$) =>
    merge(
      clicks$.pipe(byUser(w.sliding(80, 40), { n: w.countOf(), total: w.sumOf(ms), slowest: w.maxOf(ms) })),
      clicks$.pipe(byUser(w.session(12), w.countOf())),
    );
  const job = { clicks$: new Subject(), save$: new Subject() };
  const results = [];
  job.results = new Promise((resolve, reject) =>
    job.clicks$
      .pipe(w.checkpointed(section, { store, on: job.save$, positionOf: (click) => click.id }))
      .subscribe({
        next: ({ key, window, value }) => results.push([key, window.start, window.end, value]),
        error: reject,
        complete: () => resolve(results),
      }),
  );
  return job;
}
