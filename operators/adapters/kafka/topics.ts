import { setTimeout as sleep } from 'node:timers/promises';
import { warnOnce } from '../../../src/model/warn';
import { hangUp, type Admin, type TopicMetadata, type Watermarks } from './client';
import type { Job } from './job';
import { Code, codeOf, connect, RetriableError, talk, toJobError } from './errors';
import { LARGEST_OWN_RECORD } from './settings';

/** A new topic reaches each broker a moment after the controller has made it. */
const LOOKS = 10;
const PAUSE_BETWEEN_LOOKS = 200;

/** Kafka's number for that operation of an ACL. */
const WRITE = 4;

const replicasOf = (topic: TopicMetadata) =>
  Math.max(...topic.partitions.map(({ replicas }) => replicas.length));

/** Only closed segments are compacted or freed, so they are kept small. */
const SMALL_SEGMENTS = { 'segment.bytes': 64 * 2 ** 20 };
const STATE_CONFIG = { ...SMALL_SEGMENTS, 'cleanup.policy': 'compact' };
/** The job deletes what it has processed, and nothing else must. */
const REPARTITION_CONFIG = {
  ...SMALL_SEGMENTS,
  'cleanup.policy': 'delete',
  'retention.ms': -1,
  'retention.bytes': -1,
  'max.message.bytes': LARGEST_OWN_RECORD,
};

/** A job's topics: it checks them, makes the job's own, and notices when one is no longer what it was. */
export class Topics {
  /** The input with the most partitions, and how many those are. The job has a pipeline for each. */
  widestInput = '';
  partitions = 0;
  private readonly admin: Admin;
  private known = new Map<string, TopicMetadata>();
  private verifying: Promise<void> | undefined = undefined;
  /** Where each partition of the repartition topics has been made to begin. */
  private readonly deletedBefore = new Map<string, number>();

  constructor(private readonly job: Job) {
    this.admin = job.client.admin();
  }

  async prepare(): Promise<void> {
    const { inputs, inputTopics, writtenTopics, stateTopic, rekeyStateTopic } = this.job;
    await connect(this.admin);
    await this.checkExist([...inputTopics, ...writtenTopics]);
    this.known = await this.describe(inputTopics);
    this.countPartitions();

    const replicas = Math.max(...[...this.known.values()].map(replicasOf));
    for (const topic of rekeyStateTopic ? [stateTopic, rekeyStateTopic] : [stateTopic]) {
      await this.provide(topic, replicas, STATE_CONFIG);
      await this.checkIsCompacted(topic);
    }
    for (const { repartition } of inputs) {
      if (!repartition) continue;
      await this.provide(repartition.topic, replicas, REPARTITION_CONFIG);
      // This deletes nothing, and fails now if the job could never delete anything.
      await this.deleteBefore(repartition.topic, [{ partition: 0, offset: 0 }]);
    }
    const own = [...this.known.keys()].filter((topic) => !inputTopics.includes(topic));
    await this.checkMayWrite([...writtenTopics, ...own]);
  }

  partitionsOf(topic: string): number {
    return this.known.get(topic)!.partitions.length;
  }

  /** Unlike a consumer's, these ends include the transactions that are open. */
  async rangesOf(topic: string): Promise<(Watermarks & { partition: number })[]> {
    const found = await talk(`look up the offsets of ${topic}`, () => this.admin.fetchTopicOffsets(topic));
    const ranges = found.map(({ partition, low, high }) => ({
      partition,
      lowOffset: +low,
      highOffset: +high,
    }));
    if (ranges.every(({ lowOffset, highOffset }) => lowOffset >= 0 && highOffset >= 0)) return ranges;
    throw toJobError(
      { code: Code.noLeader, message: 'A partition has no leader' },
      `look up the offsets of ${topic}`,
    );
  }

  async deleteBefore(topic: string, offsets: { partition: number; offset: number }[]): Promise<void> {
    const { deletedBefore } = this;
    const partitions = offsets.filter(
      ({ partition, offset }) => deletedBefore.get(`${topic} ${partition}`) !== offset,
    );
    if (!partitions.length) return;
    await talk(`delete the processed records of ${topic}`, () =>
      this.admin.deleteTopicRecords({ topic, partitions }),
    );
    for (const { partition, offset } of partitions) deletedBefore.set(`${topic} ${partition}`, offset);
  }

  /** What tells a topic from an earlier one of its name. */
  idOf(topic: string): string | undefined {
    return this.known.get(topic)?.topicId?.base64;
  }

  /** Fails if an input or one of the job's own topics has been deleted, made anew or given more partitions since `prepare`. */
  verify(): Promise<void> {
    this.verifying ??= this.compare().finally(() => (this.verifying = undefined));
    return this.verifying;
  }

  async close(): Promise<void> {
    // Disconnecting would block the process until the call returns.
    await this.verifying?.catch(() => {});
    await hangUp(this.admin);
  }

  private async compare(): Promise<void> {
    for (const [name, { topicId, partitions }] of await this.describe([...this.known.keys()])) {
      if (
        topicId?.base64 !== this.idOf(name) ||
        partitions.length !== this.known.get(name)!.partitions.length
      )
        throw new RetriableError(`Kafka: ${name} has been made anew, or has been given more partitions`);
    }
  }

  private list(): Promise<string[]> {
    return talk('list the topics', () => this.admin.listTopics());
  }

  private async describe(topics: string[]): Promise<Map<string, TopicMetadata>> {
    const found = await talk(`look up ${topics.join(' and ')}`, () =>
      this.admin.fetchTopicMetadata({ topics }),
    );
    return new Map(found.map((topic) => [topic.name, topic]));
  }

  private async stillMissing(topics: string[]): Promise<string[]> {
    for (let look = 1; ; look++) {
      const existing = await this.list();
      const missing = topics.filter((topic) => !existing.includes(topic));
      if (!missing.length || look === LOOKS) return missing;
      await sleep(PAUSE_BETWEEN_LOOKS);
    }
  }

  /** A topic that the job may not see is not listed either. Asked for by name, Kafka says so. */
  private async checkExist(topics: string[]): Promise<void> {
    const missing = await this.stillMissing(topics);
    for (const topic of missing) {
      await this.describe([topic]).catch((error) => {
        if (codeOf(error) !== Code.unknownTopic) throw error;
      });
    }
    if (missing.length) throw new Error(`Kafka has no topic ${missing.join(' or ')}: create it first`);
  }

  /** The client would only let the records of a transaction time out, and the job would try again for ever. */
  private async checkMayWrite(topics: string[]): Promise<void> {
    const found = await talk(`look up ${topics.join(' and ')}`, () =>
      this.admin.fetchTopicMetadata({ topics, includeAuthorizedOperations: true }),
    );
    const refused = found.find(({ authorizedOperations }) => authorizedOperations?.includes(WRITE) === false);
    if (refused)
      throw toJobError(
        { code: Code.topicNotAuthorized, message: 'Write is not allowed' },
        `write to ${refused.name}`,
      );
  }

  private countPartitions(): void {
    const { inputTopics, keyBy } = this.job;
    const counts = inputTopics.map((topic) => this.partitionsOf(topic));
    this.partitions = Math.max(...counts);
    this.widestInput = inputTopics[counts.indexOf(this.partitions)];
    if (keyBy === 'rekey' || counts.every((count) => count === this.partitions)) return;
    const each = inputTopics.map((topic, index) => `${topic} has ${counts[index]}`);
    throw new Error(
      `The inputs must have the same number of partitions, but ${each.join(' and ')}. Set keyBy to re-key them`,
    );
  }

  /** Makes one of the job's own topics if it is missing. */
  private async provide(topic: string, replicationFactor: number, config: object): Promise<void> {
    const numPartitions = this.partitions;
    if (!(await this.list()).includes(topic)) {
      const configEntries = Object.entries(config).map(([name, value]) => ({ name, value: `${value}` }));
      await talk(`create ${topic}`, () =>
        this.admin.createTopics({ topics: [{ topic, numPartitions, replicationFactor, configEntries }] }),
      );
      await this.stillMissing([topic]);
    }
    const metadata = (await this.describe([topic])).get(topic)!;
    this.known.set(topic, metadata);
    if (metadata.partitions.length !== numPartitions) {
      throw new Error(
        `${this.widestInput} has ${numPartitions} partitions, but ${topic} has another number. ` +
          'Keys have moved away from their state: start afresh with a new groupId',
      );
    }
    if (replicasOf(metadata) < replicationFactor)
      warnOnce(`${topic} has fewer replicas than its input's ${replicationFactor}, so it is less safe`);
  }

  /**
   * The client cannot read a topic's settings. But a broker refuses to delete records unless the policy includes
   * `delete`, so this asks it to delete those before offset 0, which are none.
   */
  private async checkIsCompacted(topic: string): Promise<void> {
    try {
      await this.admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: '0' }] });
    } catch (error) {
      if (codeOf(error) === Code.policyViolation) return;
      if (codeOf(error) !== Code.topicNotAuthorized) throw toJobError(error, `check the policy of ${topic}`);
      return warnOnce(
        `Make sure that ${topic} has cleanup.policy=compact. To check it takes the Delete permission`,
      );
    }
    throw new Error(
      `The cleanup.policy of ${topic} includes delete, so Kafka would delete the job's state. Set it to compact`,
    );
  }
}
