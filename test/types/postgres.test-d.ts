import pg from 'pg';
import { map, type Observable } from 'rxjs';
import { expectTypeOf, it } from 'vitest';
import { postgresSink, postgresStore } from '../../operators/adapters/postgres/index';
import * as w from '../../operators/index';

const store = postgresStore(new pg.Pool(), 'job');

const sources = { a: [1] };
const toRows = ({ a }: { a: Observable<number> }) => a.pipe(map((n) => ({ n })));

it("a PostgreSQL sink's callback gets the results of a pipeline that has types", () => {
  w.runJob({
    sources,
    pipeline: toRows,
    sink: postgresSink(store, (client, results) => {
      expectTypeOf(client).toEqualTypeOf<pg.ClientBase>();
      expectTypeOf(results).toEqualTypeOf<{ n: number }[]>();
    }),
    deadLetters: postgresSink(store, (_client, letters) =>
      expectTypeOf(letters).toEqualTypeOf<w.DeadLetter[]>(),
    ),
    store,
  });
  w.runJob({
    sources,
    pipeline: ({ a }: { a: Observable<number> }) => ({ rows: toRows({ a }), numbers: a }),
    sinks: {
      rows: postgresSink(store, (_client, rows) => expectTypeOf(rows).toEqualTypeOf<{ n: number }[]>()),
      numbers: postgresSink(store, (_client, numbers) => expectTypeOf(numbers).toEqualTypeOf<number[]>()),
    },
    store,
  });
});

it('beside any other pipeline they are unknown, and an annotation is checked', () => {
  w.runJob({
    sources,
    pipeline: ({ a }) => a,
    sink: postgresSink(store, (_client, results) => expectTypeOf(results).toEqualTypeOf<unknown[]>()),
    store,
  });
  const numbers = (_client: pg.ClientBase, results: number[]) => results;
  w.runJob({ sources, pipeline: ({ a }) => ({ a }), sinks: { a: postgresSink(store, numbers) }, store });
  w.runJob({
    sources,
    pipeline: ({ a }) => ({ rows: toRows({ a }) }),
    // @ts-expect-error The results are rows.
    sinks: { rows: postgresSink(store, numbers) },
  });
  // @ts-expect-error The results are rows.
  w.runJob({ sources, pipeline: ({ a }) => toRows({ a }), sink: postgresSink(store, numbers) });
});

it('a PostgreSQL sink for other results, or on another store, is refused', () => {
  const sink = postgresSink(store, (_client, texts: string[]) => texts);
  // @ts-expect-error The results are numbers.
  w.runJob({ sources: { a: [1] }, pipeline: ({ a }) => a, sink, store });
  // @ts-expect-error It has no transaction.
  postgresSink(w.memoryStore(), () => {});
});
