// A million events on six partitions: runOnKafka beside bare loops on the same client and broker.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { isolated, millions, printTable, ratio } from './measure.js';

const EVENTS = 1_000_000;

async function tools() {
  const modules = await Promise.all(
    ['broker', 'job', 'topics'].map((name) => import(`../test/kafka/${name}.js`)),
  );
  return Object.assign({}, ...modules);
}

/** From the first message read until all is committed. */
export async function timeJob(address, topics) {
  const { runOnKafka } = await import('rxjs-windowing/kafka');
  const { clientFor, pipelineWith, PARTITIONS } = await tools();
  const stop = new AbortController();
  const committed = Array(PARTITIONS).fill(0);
  const figures = { snapshotBytes: 0 };
  let [began, decoded] = [0, 0];
  const started = performance.now();
  await runOnKafka({
    kafka: clientFor(address),
    ...topics,
    pipeline: pipelineWith(),
    signal: stop.signal,
    decode({ value }) {
      began ||= performance.now();
      // Stopping commits at once, as the loops do.
      if (++decoded === topics.events) setImmediate(() => stop.abort());
      return JSON.parse(value);
    },
    onMetrics({ partition, offset, snapshotBytes }) {
      committed[partition] = offset + 1;
      figures.seconds = (performance.now() - began) / 1000;
      figures.snapshotBytes = Math.max(figures.snapshotBytes, snapshotBytes);
    },
  });
  return {
    ...figures,
    firstMessageAfter: (began - started) / 1000,
    committed: committed.reduce((a, b) => a + b),
  };
}

/** Parses every message, and writes one in `every`, with no transactions. */
export async function timeLoop(address, { groupId, input, output }, every) {
  const { clientFor, using } = await tools();
  const kafka = clientFor(address);
  const consumer = kafka.consumer({
    'group.id': `${groupId}-${every}`,
    'auto.offset.reset': 'earliest',
    'js.consumer.max.batch.size': 1000,
    'fetch.queue.backoff.ms': 10,
  });
  let [began, read] = [0, 0];
  const sends = [];
  return using(kafka.producer(), (producer) =>
    using(consumer, async () => {
      await consumer.subscribe({ topic: input });
      await new Promise((resolve) =>
        consumer.run({
          async eachBatch({ batch }) {
            began ||= performance.now();
            const events = batch.messages
              .map(({ value }) => JSON.parse(value))
              .filter(() => ++read % every === 0);
            sends.push(
              producer.send({
                topic: output,
                messages: events.map((event) => ({ key: event.key, value: JSON.stringify(event) })),
              }),
            );
            if (sends.length > 20) await sends.shift();
            if (read === EVENTS) resolve();
          },
        }),
      );
      await Promise.all(sends);
      return { seconds: (performance.now() - began) / 1000 };
    }),
  );
}

export async function report() {
  execFileSync(process.execPath, [fileURLToPath(new URL('../test/kafka/setup.js', import.meta.url))], {
    stdio: 'inherit',
  });
  const { startBroker, clientFor, createTopics, messagesOf, write, PARTITIONS } = await tools();
  const broker = await startBroker();
  try {
    const kafka = clientFor(broker.address);
    const topics = await createTopics(kafka, PARTITIONS);
    const messages = messagesOf(EVENTS + 600);
    await write(kafka, topics.input, messages.slice(0, EVENTS));
    const measure = (name, ...args) => isolated('kafka.js', name, [broker.address, ...args]);
    // Two rounds, as the first also warms the broker's JIT.
    const best = (run) => [1, 2].map(run).sort((a, b) => a.seconds - b.seconds)[0];
    const [copy, sparse] = [1, 40].map((every) =>
      best((round) => measure('timeLoop', { ...topics, groupId: `loop-${round}-${topics.groupId}` }, every)),
    );
    const job = best((round) =>
      measure('timeJob', { ...topics, groupId: `${round}-${topics.groupId}`, events: EVENTS }),
    );
    if (job.committed !== EVENTS) throw new Error(`Only ${job.committed} events were committed`);
    await write(kafka, topics.input, messages.slice(EVENTS));
    const recovery = measure('timeJob', { ...topics, groupId: `1-${topics.groupId}`, events: 600 });

    const row = (name, { seconds }) => [name, millions(EVENTS / seconds), ratio(seconds, job.seconds)];
    printTable(
      'Kafka, one process',
      ['loop', 'events/s', 'runOnKafka, to it'],
      [
        row('runOnKafka', job),
        row('consume, and produce each', copy),
        row('consume, and produce one in 40, as the job does', sparse),
      ],
    );
    const state = `${(job.snapshotBytes / 1000).toFixed(0)} kB`;
    console.log(
      `\nFrom a new process's start to its first message, with six snapshots of up to ${state}: ${recovery.firstMessageAfter.toFixed(1)} s`,
    );
  } finally {
    await broker.stop();
  }
}
