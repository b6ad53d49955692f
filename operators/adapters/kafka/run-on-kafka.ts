import { setTimeout as sleep } from 'node:timers/promises';
import { hangUp, PassingTrouble, talk } from './client';
import { Membership } from './membership';
import { toJob, type Job, type KafkaJobOptions } from './options';

const LONGEST_PAUSE = 10_000;

/**
 * Experimental. Runs a pipeline on each assigned partition of a Kafka topic, exactly once: results, offsets and state
 * are committed in one transaction. It resolves after `signal` aborts, and rejects on a failure that no retry mends.
 *
 * @example
 * await runOnKafka({ kafka, groupId: 'counts', input: 'clicks', output: 'counts', pipeline: countClicks, signal });
 */
export async function runOnKafka<T = unknown, R = unknown>(options: KafkaJobOptions<T, R>): Promise<void> {
  const job = toJob(options as KafkaJobOptions<unknown, unknown>);
  const { signal } = options;
  for (let pause = 250; !signal?.aborted; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
    const began = Date.now();
    try {
      await prepareTopics(job);
      await new Membership(job).run(signal);
    } catch (error) {
      if (!(error instanceof PassingTrouble)) throw error;
      job.onRetry?.(error);
      if (Date.now() - began > 6 * LONGEST_PAUSE) pause = 250;
      await sleep(pause, undefined, { signal }).catch(() => {});
    }
  }
}

function prepareTopics({ client, input, output, lateTopic, invalidTopic, stateTopic }: Job): Promise<void> {
  return talk(async () => {
    const admin = client.admin();
    try {
      await admin.connect();
      const existing = await admin.listTopics();
      const missing = [input, output, lateTopic, invalidTopic].filter(
        (topic) => topic && !existing.includes(topic),
      );
      if (missing.length) throw new Error(`Kafka has no topic ${missing.join(' or ')}: create it first`);

      const countOf = async (topic: string) =>
        (await admin.fetchTopicMetadata({ topics: [topic] }))[0].partitions.length;
      const numPartitions = await countOf(input);
      if (!existing.includes(stateTopic)) {
        // Only closed segments are compacted, so they are kept small.
        const config = { 'cleanup.policy': 'compact', 'segment.bytes': `${64 * 2 ** 20}` };
        const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
        await admin.createTopics({
          topics: [{ topic: stateTopic, numPartitions, replicationFactor: -1, configEntries }],
        });
      } else if ((await countOf(stateTopic)) !== numPartitions) {
        throw new Error(
          `${input} has ${numPartitions} partitions, but ${stateTopic} has another number. ` +
            'Keys have moved away from their state: start afresh with a new groupId',
        );
      }
    } finally {
      await hangUp(admin);
    }
  });
}
