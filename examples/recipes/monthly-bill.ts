import pg from 'pg';
import { share } from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileLines, fileSink } from 'rxjs-windowing/node';
import { postgresSink, postgresStore } from 'rxjs-windowing/postgres';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
const store = postgresStore(pool, 'billing');
const insertBills = 'insert into bills select * from unnest($1::text[], $2::timestamptz[], $3::numeric[])';

const job = w.runJob({
  sources: { usage: fileLines('logs/usage.log*', { follow: true, parse: JSON.parse }) },
  pipeline({ usage }) {
    const hours = usage.pipe(
      w.eventTime((use) => use.at, { outOfOrder: '1m' }),
      w.keyedWindow((use) => use.customer, w.tumbling('1h'), { id: 'hours' }),
      w.allowedLateness('1d'),
      w.aggregateWindow(w.sumOf((use) => use.units)),
      share(),
    );
    const months = hours.pipe(
      w.keyedWindow((hour) => hour.key, w.calendar('month', { timeZone: 'UTC' }), { id: 'months' }),
      w.aggregateWindow(w.sumOf((hour) => hour.value)),
    );
    return { hours: hours.pipe(w.values()), months: months.pipe(w.finalResults(), w.values()) };
  },
  sinks: {
    hours: fileSink('hours.jsonl'),
    months: postgresSink(store, (client, bills: w.WindowResult<string, number>[]) =>
      client.query(insertBills, [
        bills.map(({ key }) => key),
        bills.map(({ window }) => new Date(window.start)),
        bills.map(({ value }) => value),
      ]),
    ),
  },
  deadLetters: fileSink('rejected.jsonl'),
  store,
});

process.once('SIGTERM', job.stop);
await job.done.finally(() => pool.end());
