import { once } from 'node:events';
import { createServer } from 'node:http';
import * as w from 'rxjs-windowing';
import { expect, it, onTestFinished } from 'vitest';
import { listStore } from '../../examples/connectors/list-store.ts';
import { pagedSource } from '../../examples/connectors/paged-source.ts';
import { tableSink } from '../../examples/connectors/table-sink.ts';
import { seededRandom } from '../support.js';

const TIMES = Array.from({ length: 2000 }, (_, time) => time);
const PAGE = 70;

async function serveTimes() {
  const server = createServer(({ url }, response) => {
    const from = +url.slice(1);
    const next = from + PAGE < TIMES.length ? `${address}/${from + PAGE}` : undefined;
    response.end(JSON.stringify({ items: TIMES.slice(from, from + PAGE), next }));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const address = `http://127.0.0.1:${server.address().port}`;
  return `${address}/0`;
}

it('the manual’s source, sink and store give each result once, whichever of their calls fail', async () => {
  const random = seededRandom(1);
  /** A call may fail before it has taken effect, or after. */
  const flaky =
    (chance, effect) =>
    async (...args) => {
      if (random() < chance) throw new Error('down');
      const answer = effect(...args);
      if (random() < chance) throw new Error('down');
      return answer;
    };
  let [rows, published, pieces] = [[], [], []];
  const table = {
    insert: flaky(0.01, (number, row) => (rows[number - 1] = row)),
    publishThrough: flaky(0.05, (number) => {
      expect(rows.slice(0, published.length)).toEqual(published);
      published = rows.slice(0, number);
    }),
    deleteAfter: flaky(0.05, (number) => (rows = rows.slice(0, number))),
  };
  const lists = {
    getList: flaky(0.05, () => pieces),
    setList: flaky(0.05, (_, items) => (pieces = [...items])),
    pushAll: flaky(0.05, (_, items) => pieces.push(...items)),
  };
  const options = {
    sources: { times: pagedSource(await serveTimes()) },
    pipeline: ({ times }) =>
      times.pipe(
        w.eventTime((time) => time),
        w.windowAll(w.tumbling(8)),
        w.aggregateWindow(w.countOf()),
        w.values(),
      ),
    sink: tableSink(table),
    store: listStore(lists, 'counts'),
    every: 1,
  };

  const failures = [];
  for (let isDone = false; !isDone;) {
    await w.runJob(options).done.then(
      () => (isDone = true),
      ({ message }) => failures.push(message),
    );
  }
  expect(new Set(failures)).toEqual(new Set(['down']));
  expect(published.map(({ window, value }) => [window.start, value])).toEqual(
    TIMES.filter((time) => time % 8 === 0).map((start) => [start, 8]),
  );
});

it('a finished job commits what its last run could not', async () => {
  const rows = [];
  let [published, mayPublish] = [0, (number) => number < 3];
  const table = {
    insert: async (number, row) => (rows[number - 1] = row),
    publishThrough: async (number) =>
      mayPublish(number) ? (published = number) : Promise.reject(new Error('down')),
    deleteAfter: async (number) => (rows.length = number),
  };
  const options = {
    sources: { a: [1, 2, 3] },
    pipeline: ({ a }) => a,
    sink: tableSink(table),
    store: w.memoryStore(),
  };
  await expect(w.runJob(options).done).rejects.toThrow('down');
  mayPublish = () => true;
  await w.runJob(options).done;
  expect(rows.slice(0, published)).toEqual([1, 2, 3]);
});

it('a job with no store commits at its end', async () => {
  const calls = [];
  const writer = { write() {}, mark: () => 'mark', prepare: (mark) => calls.push(['prepare', mark]) };
  await w.runJob({
    sources: { a: [1] },
    pipeline: ({ a }) => a,
    sink: { open: () => writer, commit: (mark) => calls.push(['commit', mark]) },
  }).done;
  expect(calls).toEqual([
    ['prepare', 'mark'],
    ['commit', 'mark'],
  ]);
});
