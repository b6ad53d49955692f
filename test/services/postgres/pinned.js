// The job whose tables are pinned.
import * as w from 'rxjs-windowing';
import { postgresSink, postgresStore } from 'rxjs-windowing/postgres';
import { summarize } from '../../release/visits.js';

export const FIXTURE = 'postgres/killed.json';

export function summarizeInto(pool, read, options) {
  const store = postgresStore(pool, 'visits 千');
  const job = w.runJob({
    sources: { visits: { read, positionOf: (visit) => visit.id } },
    pipeline: ({ visits }) => visits.pipe(summarize(w)),
    sink: postgresSink(store, (client, lines) =>
      client.query('insert into summaries select unnest($1::text[])', [lines]),
    ),
    store,
    ...options,
  });
  return { job, store };
}
