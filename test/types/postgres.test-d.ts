import pg from 'pg';
import { map } from 'rxjs';
import { expectTypeOf, it } from 'vitest';
import { postgresSink, postgresStore } from '../../operators/adapters/postgres/index';
import * as w from '../../operators/index';

const store = postgresStore(new pg.Pool(), 'job');

it("a PostgreSQL sink's callback needs no annotation", () => {
  w.runJob({
    sources: { a: [1] },
    pipeline: ({ a }) => a.pipe(map((n) => ({ n }))),
    sink: postgresSink(store, (client, results) => {
      expectTypeOf(client).toEqualTypeOf<pg.ClientBase>();
      return client.query('insert into t select unnest($1::int[])', [results.map(({ n }) => n)]);
    }),
    store,
  });
});

it('a PostgreSQL sink for other results, or on another store, is refused', () => {
  const sink = postgresSink(store, (_client, texts: string[]) => texts);
  // @ts-expect-error The results are numbers.
  w.runJob({ sources: { a: [1] }, pipeline: ({ a }) => a, sink, store });
  // @ts-expect-error It has no transaction.
  postgresSink(w.memoryStore(), () => {});
});
