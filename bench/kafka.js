// runOnKafka beside Kafka Streams and bare loops on the same broker, its recovery, and what its commits write.
import assert from 'node:assert/strict';
import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { runOnKafka } from 'rxjs-windowing/kafka';
import { startBroker } from '../test/kafka/broker.js';
import { messagesOf, PARTITIONS } from '../test/kafka/job.js';
import { isolated, millions, printTable, ratio } from './measure.js';
import { ROUNDS, scaled } from './settings.js';

export const EVENTS = 2 * scaled(1_000_000);
const OPEN_WINDOWS = scaled(1_000_000);
const TRICKLE_SECONDS = Math.max(5, scaled(30));
/** The least that a broker allows by default. */
const SESSION_TIMEOUT = 6000;

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const secondsSince = (time) => (performance.now() - time) / 1000;
/** Loaded late, as the client is installed on the first run. */
export const tools = () => import('../test/kafka/topics.js');

export const totalsBy = (assigner) =>
  pipe(
    w.eventTime((event) => event.time, { outOfOrder: '2s' }),
    w.keyedWindow((event) => event.key, assigner),
    w.aggregateWindow({ count: w.countOf(), sum: w.sumOf((event) => event.value) }),
  );

/** Times from the first message to the last, and the second half alone, when the JIT is done. */
export function stopwatch() {
  let [seen, began, halfway, cpuAtStart] = [0, 0, 0, undefined];
  const watch = {
    timing: undefined,
    start() {
      began ||= performance.now();
      cpuAtStart ??= process.cpuUsage();
    },
    count() {
      if (++seen === 1) watch.start();
      if (seen === EVENTS / 2) halfway = performance.now();
      if (seen !== EVENTS) return;
      const { user, system } = process.cpuUsage(cpuAtStart);
      const cpuSeconds = (user + system) / 1e6;
      watch.timing = { seconds: secondsSince(began), secondHalf: secondsSince(halfway), cpuSeconds };
    },
  };
  return watch;
}

export async function timeJob(address, topics) {
  const { clientFor } = await tools();
  const stop = new AbortController();
  const watch = stopwatch();
  await runOnKafka({
    kafka: clientFor(address),
    ...topics,
    pipeline: totalsBy(w.sliding('1m', '30s')),
    signal: stop.signal,
    decode({ value }) {
      watch.count();
      if (watch.timing) stop.abort();
      return JSON.parse(value);
    },
  });
  return watch.timing;
}

/** The client's own `eachBatch`. It parses every message and writes one in 40, with no transactions. */
export async function timeLoop(address, { groupId, input, output }) {
  const { clientFor, using } = await tools();
  const kafka = clientFor(address);
  const consumer = kafka.consumer({
    'group.id': groupId,
    'auto.offset.reset': 'earliest',
    'js.consumer.max.batch.size': 1000,
    'fetch.queue.backoff.ms': 10,
  });
  const watch = stopwatch();
  const sends = [];
  async function copy(producer, messages) {
    const events = messages.map(({ value }) => JSON.parse(value));
    events.forEach(watch.count);
    const records = events.filter((_, i) => i % 40 === 0).map((event) => ({ value: JSON.stringify(event) }));
    sends.push(producer.send({ topic: output, messages: records }));
    if (sends.length > 20) await sends.shift();
  }
  await using(kafka.producer(), (producer) =>
    using(consumer, async () => {
      await consumer.subscribe({ topic: input });
      await consumer.run({ eachBatch: ({ batch }) => copy(producer, batch.messages) });
      while (!watch.timing) await sleep(100);
      await Promise.all(sends);
    }),
  );
  return watch.timing;
}

/** The most that any job can get from the client: its native consumer, with nothing done to a message. */
export async function timeClient(address, { groupId, input }) {
  const { clientFor, using } = await tools();
  const watch = stopwatch();
  await using(
    clientFor(address).consumer({ 'group.id': groupId, 'fetch.queue.backoff.ms': 10 }),
    async (consumer) => {
      const client = consumer._getInternalClient();
      const consume = promisify(client.consume.bind(client));
      client.assign(
        Array.from({ length: PARTITIONS }, (_, partition) => ({ topic: input, partition, offset: 0 })),
      );
      client.setDefaultConsumeTimeout(10);
      while (!watch.timing) (await consume(1000)).forEach(watch.count);
    },
  );
  return watch.timing;
}

export function timeStreams(address, { groupId, input, output }, ...flags) {
  const jars = path('../.cache/kafka/streams-jars');
  if (!existsSync(jars)) {
    const args = ['-q', '-B', 'dependency:copy-dependencies', `-DoutputDirectory=${jars}`];
    execFileSync('mvn', args, { cwd: path('kafka-streams'), stdio: ['ignore', 2, 2] });
  }
  const folder = mkdtempSync(join(tmpdir(), 'kafka-streams-'));
  const java = [
    '-Xmx2g',
    '-XX:+UseParallelGC',
    '-cp',
    join(jars, '*'),
    path('kafka-streams/StreamsJob.java'),
  ];
  try {
    const args = [...java, address, groupId, input, output, `${EVENTS}`, folder, ...flags];
    return JSON.parse(execFileSync('java', args, { encoding: 'utf8', stdio: 'pipe' }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function reportSpeed(address) {
  const { clientFor, createTopics, readAll, write } = await tools();
  const kafka = clientFor(address);
  const { input } = await createTopics(kafka, PARTITIONS);
  await write(kafka, input, messagesOf(EVENTS));
  const inProcess = (name) => (topics) => isolated('kafka.js', name, [address, topics]);
  // The loops come first, and warm the broker's JIT.
  const contestants = [
    { name: "the client's native consumer, doing nothing", time: inProcess('timeClient') },
    { name: "the client's eachBatch: parse, and produce one in 40", time: inProcess('timeLoop') },
    { name: 'Kafka Streams', time: (topics) => timeStreams(address, topics) },
    { name: 'runOnKafka', time: inProcess('timeJob') },
  ];
  for (let round = 0; round < ROUNDS; round++) {
    for (const contestant of contestants) {
      const topics = { ...(await createTopics(kafka, PARTITIONS)), input };
      const timing = contestant.time(topics);
      contestant.seconds = Math.min(contestant.seconds ?? Infinity, timing.seconds);
      contestant.secondHalf = Math.min(contestant.secondHalf ?? Infinity, timing.secondHalf);
      contestant.output = topics.output;
    }
  }

  const [streams, job] = contestants.slice(-2);
  const resultsOf = async ({ output }) =>
    (await readAll(address, output, PARTITIONS))
      .map(({ value }) => JSON.parse(value))
      .map(({ key, window, value }) => `${key} ${window.start} ${value.count} ${value.sum}`)
      .sort();
  const results = await resultsOf(job);
  assert(results.length > 0, 'No window has closed');
  assert.deepEqual(results, await resultsOf(streams));
  printTable(
    `Kafka: ${millions(EVENTS)} events on ${PARTITIONS} partitions; the ${results.length} results equal Kafka Streams'`,
    ['one process', 'events/s', 'runOnKafka, to it', 'in the second half', 'runOnKafka, to it'],
    contestants.map(({ name, seconds, secondHalf }) => [
      name,
      millions(EVENTS / seconds),
      ratio(seconds, job.seconds),
      millions(EVENTS / 2 / secondHalf),
      ratio(secondHalf, job.secondHalf),
    ]),
  );
}

/** From the end of one process until the next, started at once, has committed on every partition. */
async function timeRecovery(address, signal, settings) {
  const { clientFor, createTopics, write } = await tools();
  const kafka = clientFor(address);
  const topics = await createTopics(kafka, PARTITIONS);
  const consumerConfig = {
    'session.timeout.ms': SESSION_TIMEOUT,
    'heartbeat.interval.ms': 1000,
    ...settings,
  };
  const messages = messagesOf(61_000);

  /** Gives the time at which a new worker had committed the messages up to `end`, and then ends it. */
  async function runThrough(start, end) {
    const args = [address, JSON.stringify({ ...topics, consumerConfig })];
    const worker = fork(path('../test/kafka/worker.js'), args, { execArgv: [] });
    const committed = Array(PARTITIONS).fill(0);
    const done = new Promise((resolve, reject) => {
      worker.on('exit', () => reject(new Error('The worker has died')));
      worker.on('message', ({ metrics }) => {
        if (metrics) committed[metrics.partition] = metrics.offset + 1;
        if (committed.reduce((a, b) => a + b) === end) resolve(performance.now());
      });
    });
    const [time] = await Promise.all([done, write(kafka, topics.input, messages.slice(start, end))]);
    worker.kill(signal);
    await once(worker, 'exit');
    return time;
  }

  await runThrough(0, 60_000);
  const ended = performance.now();
  const recovered = await runThrough(60_000, 61_000);
  return `${((recovered - ended) / 1000).toFixed(1)} s`;
}

async function reportRecovery(address) {
  printTable(
    'Kafka: from the end of a process until a new one has committed on all partitions',
    ['after', 'time'],
    [
      ['a clean stop', await timeRecovery(address, 'SIGTERM')],
      [
        `a crash, with a session timeout of ${SESSION_TIMEOUT / 1000} s`,
        await timeRecovery(address, 'SIGKILL'),
      ],
      [
        'a crash, with a group.instance.id',
        await timeRecovery(address, 'SIGKILL', { 'group.instance.id': 'a' }),
      ],
    ],
  );
}

/** Opens many windows, restarts, and then changes 8 of them a second. */
export async function measureCommits(address) {
  const { clientFor, createTopics, readAll, using, write } = await tools();
  const kafka = clientFor(address);
  const topics = await createTopics(kafka, 1);
  const stateTopic = `${topics.groupId}-state`;
  const message = (key) => ({ value: JSON.stringify({ key: `user-${key}`, value: 1, time: 0 }) });
  let written = 0;
  async function running(work) {
    const stop = new AbortController();
    const commits = [];
    const onMetrics = (metrics) => commits.push(metrics);
    const pipeline = totalsBy(w.tumbling('1h'));
    const done = runOnKafka({ kafka, ...topics, stateTopic, pipeline, onMetrics, signal: stop.signal });
    async function caughtUp() {
      while (commits.at(-1)?.offset !== written - 1) await Promise.race([done, sleep(50)]);
      return commits.at(-1);
    }
    const outcome = await work(caughtUp);
    stop.abort();
    await done;
    return outcome;
  }

  await write(
    kafka,
    topics.input,
    Array.from({ length: OPEN_WINDOWS }, () => message(written++)),
  );
  await running((caughtUp) => caughtUp());
  return using(kafka.producer(), (producer) =>
    running(async (caughtUp) => {
      const send = () =>
        producer.send({ topic: topics.input, messages: [message((7919 * written++) % OPEN_WINDOWS)] });
      await send();
      const { snapshotBytes, restoreMs } = await caughtUp();
      globalThis.gc();
      const stalls = monitorEventLoopDelay({ resolution: 1 });
      const began = Date.now();
      stalls.enable();
      for (let i = 0; i < 8 * TRICKLE_SECONDS; i++) await Promise.all([send(), sleep(125)]);
      await caughtUp();
      stalls.disable();
      const seconds = (Date.now() - began) / 1000;
      const records = (await readAll(address, stateTopic, 1)).filter(({ timestamp }) => timestamp >= began);
      const bytes = records.reduce((sum, { key, size }) => sum + key.length + size, 0);
      return { snapshotBytes, restoreMs, bytesPerSecond: bytes / seconds, stallMs: stalls.max / 1e6 };
    }),
  );
}

function reportCommits(address) {
  const { snapshotBytes, restoreMs, bytesPerSecond, stallMs } = isolated('kafka.js', 'measureCommits', [
    address,
  ]);
  printTable(
    `Kafka: ${millions(OPEN_WINDOWS)} open windows, 8 events a second for ${TRICKLE_SECONDS} s`,
    ['whole snapshot', 'to the state topic, a second', 'of a snapshot', 'longest stall', 'takeover'],
    [
      [
        `${(snapshotBytes / 1e6).toFixed(1)} MB`,
        `${(bytesPerSecond / 1000).toFixed(1)} kB`,
        `${((100 * bytesPerSecond) / snapshotBytes).toPrecision(2)}%`,
        `${stallMs.toFixed(0)} ms`,
        `${(restoreMs / 1000).toFixed(1)} s`,
      ],
    ],
  );
}

export async function withBroker(work) {
  execFileSync(process.execPath, [path('../test/kafka/setup.js')], { stdio: 'inherit' });
  const broker = await startBroker(['-Xmx1g', '-XX:+UseSerialGC']);
  try {
    await work(broker.address);
  } finally {
    await broker.stop();
  }
}

export function report() {
  return withBroker(async (address) => {
    await reportSpeed(address);
    await reportRecovery(address);
    reportCommits(address);
  });
}
