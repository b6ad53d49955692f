// runOnKafka with keyBy beside Kafka Streams doing the same re-keying, and beside the client doing nothing.
import assert from 'node:assert/strict';
import { concat, from, NEVER, pipe, tap } from 'rxjs';
import * as w from 'rxjs-windowing';
import { runOnKafka } from 'rxjs-windowing/kafka';
import { PARTITIONS, scatteredMessagesOf } from '../test/kafka/job.js';
import { EVENTS, stopwatch, timeStreams, tools, totalsBy, withBroker } from './kafka.js';
import { isMain, isolated, millions, printTable, ratio } from './measure.js';
import { ROUNDS } from './settings.js';

const totals = totalsBy(w.sliding('1m', '30s'));
const WINDOWS_OF_AN_EVENT = 2;

/** From the first message that is read until the last has been re-keyed and counted. It stops after `results`. */
export async function timeJob(address, topics, results) {
  const { clientFor } = await tools();
  const stop = new AbortController();
  const watch = stopwatch();
  let written = 0;
  await runOnKafka({
    kafka: clientFor(address),
    ...topics,
    keyBy(event) {
      watch.start();
      return event.key;
    },
    pipeline: pipe(tap(watch.count), totals),
    signal: stop.signal,
    onMetrics({ records }) {
      written += records;
      if (written >= results && watch.timing) stop.abort();
    },
  });
  return watch.timing;
}

function inOneProcess(messages) {
  const results = [];
  concat(from(messages.map(({ value }) => JSON.parse(value))), NEVER)
    .pipe(totals, w.values())
    .subscribe((result) => results.push(JSON.stringify(result)));
  return results.sort();
}

async function reportRekeying(address) {
  const { clientFor, createTopics, readAll, write } = await tools();
  const kafka = clientFor(address);
  const { input } = await createTopics(kafka, PARTITIONS);
  const messages = scatteredMessagesOf(EVENTS);
  const expected = inOneProcess(messages);
  await write(kafka, input, messages);
  const contestants = [
    {
      name: "the client's native consumer, doing nothing",
      time: (topics) => isolated('kafka.js', 'timeClient', [address, topics]),
    },
    { name: 'Kafka Streams', time: (topics) => timeStreams(address, topics, 'rekey') },
    {
      name: 'runOnKafka',
      time: (topics) => isolated('kafka-rekey.js', 'timeJob', [address, topics, expected.length]),
    },
  ];
  for (let round = 0; round < ROUNDS; round++) {
    for (const contestant of contestants) {
      const topics = { ...(await createTopics(kafka, PARTITIONS)), input };
      const timing = contestant.time(topics);
      if (!(contestant.seconds < timing.seconds))
        Object.assign(contestant, timing, { output: topics.output });
    }
  }

  const [, streams, job] = contestants;
  const results = await readAll(address, job.output, PARTITIONS);
  assert.deepEqual(results.map(({ value }) => `${value}`).sort(), expected);
  printTable(
    `Kafka: ${millions(EVENTS)} events, re-keyed over ${PARTITIONS} partitions; our ${results.length} results equal one pipeline's`,
    ['one process', 'events/s', 'runOnKafka, to it', 'in the second half', 'CPU µs an event'],
    contestants.map(({ name, seconds, secondHalf, cpuSeconds }) => [
      name,
      millions(EVENTS / seconds),
      ratio(seconds, job.seconds),
      ratio(secondHalf, job.secondHalf),
      ((1e6 * cpuSeconds) / EVENTS).toFixed(1),
    ]),
  );
  const dropped = 1 - streams.additions / (WINDOWS_OF_AN_EVENT * EVENTS);
  console.log(`\nKafka Streams left ${(100 * dropped).toFixed(0)}% out of its windows as late.`);
}

export const report = () => withBroker(reportRekeying);

if (isMain(import.meta.url)) await report();
