import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import confluent from './client/index.js';

const { Kafka, logLevel } = confluent.KafkaJS;

export const clientFor = (address, config) =>
  new Kafka({ ...config, kafkaJS: { brokers: address.split(','), logLevel: logLevel.NOTHING } });

export async function using(connection, work) {
  await connection.connect();
  try {
    return await work(connection);
  } finally {
    await connection.disconnect();
  }
}

/** Calls `work` with a function that gives the group's offset in each partition of a topic. An admin could crash at that. */
export function usingGroupOffsets(kafka, groupId, work) {
  const config = { 'group.id': groupId, 'enable.auto.commit': false, 'isolation.level': 'read_uncommitted' };
  return using(kafka.consumer(config), (consumer) =>
    work(async (topic, length = 1) => {
      const partitions = Array.from({ length }, (_, partition) => ({ topic, partition }));
      const client = consumer._getInternalClient();
      const found = await promisify(client.committed.bind(client))(partitions, 10_000);
      return found.map(({ offset = 0 }) => offset);
    }),
  );
}

/** Takes the topics as the client's `createTopics` does, and returns once each partition answers. */
export function create(kafka, topics) {
  return using(kafka.admin(), async (admin) => {
    await admin.createTopics({ topics, timeout: 60_000 });
    // Metadata reaches the brokers a moment after the controller has answered.
    const answers = ({ topic }) =>
      admin.fetchTopicOffsets(topic).then(
        (partitions) => partitions.every(({ high }) => high >= 0),
        () => false,
      );
    for (let tries = 0; !(await Promise.all(topics.map(answers))).every(Boolean); tries++) {
      if (tries > 600) throw new Error('The new topics did not appear');
      await sleep(50);
    }
  });
}

/** New topics for a job, as its options. */
export async function createTopics(kafka, numPartitions, more = [], settings = {}) {
  const groupId = `job-${randomUUID()}`;
  const names = Object.fromEntries(['input', 'output', ...more].map((role) => [role, `${groupId}-${role}`]));
  await create(
    kafka,
    Object.values(names).map((topic) => ({ topic, numPartitions, ...settings })),
  );
  return { groupId, ...names };
}

export function write(kafka, topic, messages) {
  return using(
    kafka.producer({ 'enable.idempotence': true, retries: 1000, 'message.max.bytes': 1e7 }),
    async (producer) => {
      for (let i = 0; i < messages.length; i += 20_000)
        await producer.send({
          topic,
          messages: messages.slice(i, i + 20_000).map((message) => ({ ...message })),
        });
    },
  );
}

/** All the committed messages of a topic. */
export async function readAll(address, topic, partitions) {
  const consumer = new confluent.KafkaConsumer({
    'bootstrap.servers': address,
    'group.id': 'reader',
    'enable.auto.commit': false,
    'enable.partition.eof': true,
    'isolation.level': 'read_committed',
    'fetch.wait.max.ms': 20,
    'fetch.queue.backoff.ms': 10,
  });
  const call = (method, ...args) => promisify(consumer[method].bind(consumer))(...args);
  const ended = new Set();
  const messages = [];
  consumer.on('partition.eof', ({ partition }) => ended.add(partition));
  await call('connect', {});
  consumer.setDefaultConsumeTimeout(50);
  consumer.assign(Array.from({ length: partitions }, (_, partition) => ({ topic, partition, offset: -2 })));
  for (const deadline = Date.now() + 120_000; ended.size < partitions && Date.now() < deadline;) {
    for (const message of await call('consume', 10_000)) messages.push(message);
  }
  await call('disconnect');
  if (ended.size < partitions) throw new Error(`Could not read ${topic} to its end`);
  return messages;
}
