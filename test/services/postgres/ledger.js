// Usage: node ledger.js URL INPUT OUTPUT VERSION [follow]
// A job with two tables, dead letters in a third, and a file. Version 2 has one more stage, whose results go nowhere.
import pg from 'pg';
import { share } from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileLines, fileSink } from 'rxjs-windowing/node';
import { postgresSink, postgresStore } from 'rxjs-windowing/postgres';

const [url, input, output, version, follow] = process.argv.slice(2);
const pool = new pg.Pool({ connectionString: url, max: 1 });
const store = postgresStore(pool, 'ledger');

const into = (table) =>
  postgresSink(store, (client, results) =>
    client.query(`insert into ${table} (result) select unnest($1::json[])`, [
      results.map((result) => JSON.stringify(result)),
    ]),
  );

const totals = (usage$, id, assigner) =>
  usage$.pipe(
    w.keyedWindow((use) => use.customer, assigner, { id }),
    w.aggregateWindow(w.sumOf((use) => use.units)),
    w.mapValues(({ key, window, value }) => [key, window.start, value]),
    w.values(),
  );

const job = w.runJob({
  sources: { usage: fileLines(input, { follow: !!follow, parse: JSON.parse }) },
  pipeline({ usage }) {
    const usage$ = usage.pipe(
      w.eventTime((use) => use.at, { outOfOrder: '1s' }),
      share(),
    );
    return {
      minutes: totals(usage$, 'minutes', w.tumbling('1m')),
      hours: totals(usage$, 'hours', w.tumbling('1h')),
      quarters: totals(usage$, 'quarters', w.tumbling('15m')),
      ...(version === '2' && { days: totals(usage$, 'days', w.tumbling('1d')) }),
    };
  },
  sinks: {
    minutes: into('minutes'),
    hours: into('hours'),
    quarters: fileSink(output),
    ...(version === '2' && { days() {} }),
  },
  deadLetters: into('rejected'),
  store,
  every: 5,
  onMismatch: 'keep',
  onCheckpoint: () => console.log('saved'),
});
await job.done.finally(() => pool.end());
