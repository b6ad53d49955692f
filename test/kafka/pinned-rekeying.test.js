import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { decode, FIXTURE, keyBy, messages, ownTopicsOf, PARTITIONS, pipeline } from './pinned-rekeying.js';
import { administer, kafka, start, valuesOf } from './rig.js';
import { create, createTopics, write } from './topics.js';

const recorded = JSON.parse(gunzipSync(readFileSync(FIXTURE)));
const bytesOf = ({ base64 }) => (base64 === null ? null : Buffer.from(base64, 'base64'));

/** The broker picks ids and offsets, so `progress` is pointed at the new topic. The rest is as it was. */
async function repointed(records, topic, offsetOf) {
  const [{ topicId }] = await administer((admin) => admin.fetchTopicMetadata({ topics: [topic] }));
  return records.map(({ partition, key, ...record }) => {
    if (key !== 'progress') return { partition, key, value: bytesOf(record) };
    const [progress] = JSON.parse(bytesOf(record));
    const next = offsetOf(partition, progress.next);
    return { partition, key, value: JSON.stringify([{ ...progress, topic, topicId: topicId.base64, next }]) };
  });
}

function batchQuery() {
  const sums = new Map();
  for (const { key, time, copies } of messages.slice(0, -2).map(decode)) {
    const window = `${key} ${time - (time % 20)}`;
    sums.set(window, (sums.get(window) ?? 0) + copies);
  }
  return [...sums].map(([window, sum]) => `${window} ${sum}`).sort();
}

it('goes on from the pinned topics of a job with keyBy', async () => {
  const topics = await createTopics(kafka, PARTITIONS);
  const own = ownTopicsOf(topics);
  const compacted = [{ name: 'cleanup.policy', value: 'compact' }];
  await create(
    kafka,
    Object.values(own).map((topic) => ({
      topic,
      numPartitions: PARTITIONS,
      configEntries: topic === own.repartition ? [] : compacted,
    })),
  );
  const newOffset = (partition, next) =>
    recorded.repartition.filter((record) => record.partition === partition && record.offset < next).length;
  await write(kafka, topics.input, messages);
  await write(kafka, own.repartition, await repointed(recorded.repartition, own.repartition));
  await write(kafka, own.state, await repointed(recorded.state, own.repartition, newOffset));
  await write(kafka, own.rekeyState, await repointed(recorded.rekeyState, topics.input, (_, next) => next));

  const before = recorded.output.map((record) => JSON.parse(bytesOf(record)));
  const expected = batchQuery();
  const job = start({ ...topics, keyBy, decode, pipeline });
  await job.when(
    () => job.commits.reduce((sum, { records }) => sum + records, before.length) >= expected.length,
  );
  await job.stop();
  expect([...before, ...(await valuesOf(topics.output, PARTITIONS))].sort()).toEqual(expected);
});
