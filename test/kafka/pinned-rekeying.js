// The job behind fixtures/rekeyed.json.gz. Neither ever changes. Run as a program, it records the fixture if it is missing.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { pipe, tap } from 'rxjs';
import * as w from 'rxjs-windowing';
import { runOnKafka } from 'rxjs-windowing/kafka';
import { startBroker } from './broker.js';
import { clientFor, createTopics, readAll, write } from './topics.js';

export const FIXTURE = new URL('fixtures/rekeyed.json.gz', import.meta.url);
export const PARTITIONS = 2;
export const keyBy = (event) => event.key;

/** The last two close all windows. */
export const messages = Array.from({ length: 402 }, (_, i) => ({
  partition: i % PARTITIONS,
  key: `${i}`,
  headers: { copies: `${1 + (i % 3)}` },
  value: JSON.stringify({ key: ['a', 7, 'é', ['b', 1], 'c'][i % 5], time: i < 400 ? i : 1000 }),
}));

export const decode = ({ value, headers }) => ({ ...JSON.parse(value), copies: +headers.copies });

export const pipeline = pipe(
  w.eventTime((event) => event.time),
  w.keyedWindow(keyBy, w.tumbling(20)),
  w.aggregateWindow(w.sumOf((event) => event.copies)),
  w.mapValues(({ key, window, value }) => `${key} ${window.start} ${value}`),
);

export const ownTopicsOf = ({ groupId, input }) => ({
  state: `${groupId}-${input}-state`,
  rekeyState: `${groupId}-${input}-repartition-state`,
  repartition: `${groupId}-${input}-repartition`,
});

/** The job fails halfway, after commits that fall within records of the repartition topic. */
async function record(address) {
  const kafka = clientFor(address);
  const topics = await createTopics(kafka, PARTITIONS);
  await write(kafka, topics.input, messages.slice(0, 300));
  let results = 0;
  const failing = tap((result) => w.isStamped(result) && assert(++results < 40, 'Halfway'));
  const job = runOnKafka({
    kafka,
    ...topics,
    keyBy,
    decode,
    pipeline: pipe(pipeline, failing),
    maxBuffered: 2,
  });
  await assert.rejects(job, /Halfway/);
  const recorded = {};
  for (const [role, topic] of Object.entries({ ...ownTopicsOf(topics), output: topics.output })) {
    recorded[role] = (await readAll(address, topic, PARTITIONS)).map(({ partition, offset, key, value }) => ({
      partition,
      offset,
      key: key?.toString() ?? null,
      base64: value?.toString('base64') ?? null,
    }));
  }
  writeFileSync(FIXTURE, gzipSync(JSON.stringify(recorded)), { flag: 'wx' });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const broker = await startBroker();
  await record(broker.address).finally(() => broker.stop());
}
