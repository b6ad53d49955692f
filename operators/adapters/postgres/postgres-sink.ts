import type { ClientBase } from 'pg';
import { checkFunction } from '../../../src/model/checks';
import type { InferredSink, SinkWriter, TwoPhaseSink } from '../../../src/runner/sink';
import { TableStore, type PostgresStore } from './postgres-store';

/** With so many results waiting, the job reads no more and saves. */
const MAX_WAITING = 10_000;

/** A statement takes 65,535 parameters, so a batch may have 65 for each result. */
const MAX_BATCH = 1000;

/**
 * A sink for `runJob` whose rows commit in one transaction with the checkpoint, so each insert happens exactly once.
 * At each save, `write` gets the transaction's client and the results since the last save, up to 1,000 at a time.
 * `store` must be the job's store too.
 *
 * @example
 * postgresSink(store, (client, results: WindowResult<string, number>[]) =>
 *   client.query('insert into counts select unnest($1::text[])', [results.map(({ key }) => key)]));
 */
export function postgresSink<T>(
  store: PostgresStore,
  write: (client: ClientBase, results: T[]) => unknown,
): InferredSink<T> {
  if (!(store instanceof TableStore))
    throw new TypeError("postgresSink's first argument must be what postgresStore has returned");
  checkFunction(write, "postgresSink's second argument");
  const sink: TwoPhaseSink<T> = {
    open(history) {
      if (history.store !== store) throw notTheJobsStore(!!history.store);
      return createWriter(store, write);
    },
  };
  return sink as InferredSink<T>;
}

/** It has no mark in the checkpoint, since nothing is ever written that a later run would have to undo. */
function createWriter<T>(
  store: TableStore,
  write: (client: ClientBase, results: T[]) => unknown,
): SinkWriter<T> {
  const waiting: T[] = [];
  let marked = 0;
  return {
    write: (result) => void waiting.push(result),
    mark: () => void (marked = waiting.length),
    prepare() {
      const results = waiting.splice(0, marked);
      for (let from = 0; from < results.length; from += MAX_BATCH) {
        const batch = results.slice(from, from + MAX_BATCH);
        store.enlist((client) => write(client, batch));
      }
    },
    get isFull() {
      return waiting.length >= MAX_WAITING;
    },
  };
}

function notTheJobsStore(hasStore: boolean): Error {
  return new Error(
    `A postgresSink commits with the checkpoint of its store, but this job has ${hasStore ? 'another' : 'no'} store. ` +
      'Give the same postgresStore to postgresSink and to runJob',
  );
}
