import {
  called,
  hangUp,
  type ClientConfig,
  type WrappedConsumer,
  type GroupOffset,
  type RawConsumer,
  type RawMessage,
  type TopicPartition,
  type Watermarks,
} from './client';
import { committedOffsets } from './group-offsets';
import type { TopicSource } from './topic-source';
import type { Job } from './job';
import { Code, codeOf, connect, talk, toJobError } from './errors';

const MESSAGES_PER_POLL = 1000;
const REQUEST_TIMEOUT = 10_000;

const HINTS: Record<number, string> = {
  [Code.fatal]: 'Most likely another process has the same group.instance.id',
  [Code.invalidSessionTimeout]: "session.timeout.ms must be within the broker's limits for a group",
};

interface RebalanceTools {
  assign(partitions: TopicPartition[]): void;
  assignmentLost(): boolean;
}

/** A change of this process's partitions. The group waits until it is settled. */
export interface Rebalance {
  kind: 'assigned' | 'revoked' | 'lost';
  partitions: number[];
  /** Takes the inputs of newly assigned partitions. */
  settle(inputs?: TopicSource[]): void;
}

/**
 * A member of the consumer group. It subscribes to one input alone, and reads the same partitions of the
 * other topics with it, so they stay together whichever way the group assigns them.
 */
export class GroupConsumer {
  readonly consumer: WrappedConsumer;
  /** Those that have come during a poll, and are not yet settled. */
  readonly rebalances: Rebalance[] = [];
  /** The partitions that the group has given to this member, settled or not. */
  private readonly given = new Set<number>();
  /** What is read of each. */
  private readonly assigned = new Map<number, TopicPartition[]>();
  private leaving = false;

  constructor(
    private readonly job: Job,
    config: ClientConfig,
  ) {
    this.consumer = job.client.consumer({ ...config, rebalance_cb: this.onRebalance.bind(this) });
  }

  /** The topic must have as many partitions as any other. */
  async join(topic: string): Promise<void> {
    await connect(this.consumer);
    await talk('subscribe', () => this.client.subscribe([topic]));
  }

  /** The messages that have arrived. It does not wait for more, as that would take one of Node's four threads. */
  async poll(): Promise<RawMessage[]> {
    try {
      return await called((done) => this.client.consume(MESSAGES_PER_POLL, done));
    } catch (error) {
      const hint = HINTS[codeOf(error)!];
      if (!hint) throw toJobError(error, `read ${this.job.inputTopics.join(' and ')}`);
      const failure = toJobError(error, `stay in the group ${this.job.groupId}`, false) as Error;
      failure.message += `. ${hint}`;
      throw failure;
    }
  }

  /** How far the polls so far have got in each partition. */
  positions(): Required<TopicPartition>[] {
    return this.client.position().filter(({ offset }) => offset! >= 0) as Required<TopicPartition>[];
  }

  /** Where the partition ended at its last fetch. */
  knownEnd({ topic, partition }: TopicSource): number {
    return this.client.getWatermarkOffsets(topic, partition).highOffset;
  }

  /** Its `highOffset` stops short of a transaction that is open. */
  watermarks(topic: string, partition: number): Promise<Watermarks> {
    return talk(`look up the offsets of ${topic}`, () =>
      called((done) => this.client.queryWatermarkOffsets(topic, partition, REQUEST_TIMEOUT, done)),
    );
  }

  async committed(topic: string, partition: number): Promise<GroupOffset | undefined> {
    const [found] = await committedOffsets(this.consumer, this.job.groupId, [{ topic, partition }]);
    return found;
  }

  setPaused(input: TopicSource, paused: boolean): void {
    if (input.isPaused === paused) return;
    input.isPaused = paused;
    this.client[paused ? 'pause' : 'resume']([{ topic: input.topic, partition: input.partition }]);
  }

  async leave(): Promise<void> {
    this.leaving = true;
    for (const rebalance of this.rebalances.splice(0)) rebalance.settle();
    await hangUp(this.consumer);
  }

  private get client(): RawConsumer {
    return this.consumer._getInternalClient();
  }

  private async onRebalance({ code }: { code: number }, changed: TopicPartition[], tools: RebalanceTools) {
    const partitions = changed.map(({ partition }) => partition);
    const revoked = tools.assignmentLost() ? 'lost' : 'revoked';
    const kind = code === Code.assignPartitions ? 'assigned' : revoked;
    for (const partition of partitions) this.given[kind === 'assigned' ? 'add' : 'delete'](partition);
    if (this.leaving) {
      // Partitions are revoked as it disconnects, and the wrapper answers that. With none, no answer would ever come.
      if (kind === 'assigned' && !this.given.size) this.answerEmptyAssignment(tools);
      return;
    }
    await new Promise<void>((resolve) => {
      const settle = (inputs: TopicSource[] = []) => {
        resolve();
        try {
          if (kind !== 'assigned') this.unassign(partitions);
          else this.assign(inputs, tools);
        } catch (error) {
          if (!this.leaving) throw toJobError(error, 'follow a rebalance');
        }
      };
      this.rebalances.push({ kind, partitions, settle });
    });
  }

  /** A closing client waits for an answer, but refuses to assign. It takes the opposite call just as well. */
  private answerEmptyAssignment(tools: RebalanceTools): void {
    try {
      tools.assign([]);
    } catch {
      this.client.incrementalUnassign([]);
    }
  }

  private assign(inputs: TopicSource[], tools: RebalanceTools): void {
    for (const { topic, partition } of inputs)
      this.assigned.set(partition, [...(this.assigned.get(partition) ?? []), { topic, partition }]);
    tools.assign(inputs.map(({ topic, partition, fetched }) => ({ topic, partition, offset: fetched })));
  }

  /** The wrapper would leave this to its own loop, which does not run. */
  private unassign(partitions: number[]): void {
    const read = partitions.flatMap((partition) => this.assigned.get(partition) ?? []);
    for (const partition of partitions) this.assigned.delete(partition);
    if (this.client.rebalanceProtocol() === 'EAGER') this.client.unassign();
    else this.client.incrementalUnassign(read);
  }
}
