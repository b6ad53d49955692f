import { setTimeout as sleep } from 'node:timers/promises';
import { warnOnce } from '../../../src/model/warn';
import { hangUp, type Admin, type TopicMetadata } from './client';
import type { Job } from './job';
import { Code, codeOf, connect, RetriableError, talk, toJobError } from './errors';

/** A new topic reaches each broker a moment after the controller has made it. */
const LOOKS = 10;
const PAUSE_BETWEEN_LOOKS = 200;

const replicasOf = (topic: TopicMetadata) =>
  Math.max(...topic.partitions.map(({ replicas }) => replicas.length));

/** A job's topics: it checks them, makes the state topic, and notices when one is no longer what it was. */
export class Topics {
  private readonly admin: Admin;
  private known = new Map<string, TopicMetadata>();
  private verifying: Promise<void> | undefined = undefined;

  constructor(private readonly job: Job) {
    this.admin = job.client.admin();
  }

  async prepare(): Promise<void> {
    const { inputTopics, output, lateTopic, invalidTopic, stateTopic } = this.job;
    await connect(this.admin);
    const missing = await this.stillMissing([...inputTopics, output, lateTopic, invalidTopic]);
    if (missing.length) throw new Error(`Kafka has no topic ${missing.join(' or ')}: create it first`);

    const inputs = [...(await this.describe(inputTopics)).values()];
    const numPartitions = inputs[0].partitions.length;
    if (inputs.some(({ partitions }) => partitions.length !== numPartitions)) {
      const counts = inputs.map(({ name, partitions }) => `${name} has ${partitions.length}`);
      throw new Error(`The inputs must have the same number of partitions, but ${counts.join(' and ')}`);
    }
    const replicas = Math.max(...inputs.map(replicasOf));
    if (!(await this.list()).includes(stateTopic)) await this.createStateTopic(numPartitions, replicas);

    this.known = await this.describe([...inputTopics, stateTopic]);
    const state = this.known.get(stateTopic)!;
    if (state.partitions.length !== numPartitions) {
      throw new Error(
        `${inputTopics[0]} has ${numPartitions} partitions, but ${stateTopic} has another number. ` +
          'Keys have moved away from their state: start afresh with a new groupId',
      );
    }
    if (replicasOf(state) < replicas)
      warnOnce(`${stateTopic} has fewer replicas than its input's ${replicas}, so the state is less safe`);
    await this.checkCleanupPolicy();
  }

  /** What tells a topic from an earlier one of its name. */
  idOf(topic: string): string | undefined {
    return this.known.get(topic)?.topicId?.base64;
  }

  /** Fails if an input or the state topic has been deleted, made anew or given more partitions since `prepare`. */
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

  private async stillMissing(topics: (string | undefined)[]): Promise<unknown[]> {
    for (let look = 1; ; look++) {
      const existing = await this.list();
      const missing = topics.filter((topic) => topic && !existing.includes(topic));
      if (!missing.length || look === LOOKS) return missing;
      await sleep(PAUSE_BETWEEN_LOOKS);
    }
  }

  private async createStateTopic(numPartitions: number, replicationFactor: number): Promise<void> {
    const topic = this.job.stateTopic;
    const configEntries = [
      { name: 'cleanup.policy', value: 'compact' },
      // Only closed segments are compacted, so they are kept small.
      { name: 'segment.bytes', value: `${64 * 2 ** 20}` },
    ];
    await talk(`create ${topic}`, () =>
      this.admin.createTopics({ topics: [{ topic, numPartitions, replicationFactor, configEntries }] }),
    );
    await this.stillMissing([topic]);
  }

  /**
   * The client cannot read a topic's settings. But a broker refuses to delete records unless the policy includes
   * `delete`, so this asks it to delete those before offset 0, which are none.
   */
  private async checkCleanupPolicy(): Promise<void> {
    const topic = this.job.stateTopic;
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
