import { setTimeout as sleep } from 'node:timers/promises';
import type { WrappedConsumer, RawMessage, Watermarks } from './client';
import { GroupConsumer, type Rebalance } from './group-consumer';
import { GroupOffsets } from './group-offsets';
import type { TopicSource } from './topic-source';
import type { Job } from './job';
import { OwnedPartition } from './owned-partition';
import type { GroupMember, PartitionTask } from './partition-task';
import { CatchUp } from './rekey/catch-up';
import { SplitKeys } from './split-keys';
import type { Settings } from './settings';
import { Topics } from './topics';
import { allDone, Code, codeOf, RetriableError } from './errors';

const PAUSE_AFTER_EMPTY_POLL = 10;
const INSPECT_EVERY = 3000;
/** Pausing an input throws away what the client has fetched ahead, so a short hold-up is sat out. */
const WAIT_BEFORE_PAUSING = 500;

/** One stay in the consumer group. Any failure ends it, and the next starts from what was committed. */
export class Membership implements GroupMember {
  readonly topics: Topics;
  readonly group: GroupConsumer;
  readonly consumer: WrappedConsumer;
  readonly splitKeys: SplitKeys;
  readonly catchUp: CatchUp;
  /** Whether the group has told this member its partitions, and it has taken them over. */
  established = false;
  readonly partitions = new Map<number, OwnedPartition>();
  private readonly offsets: GroupOffsets;
  private failure: { error: unknown } | undefined = undefined;
  private droppedWork = false;
  private inspectAt = performance.now() + INSPECT_EVERY;
  private polling: Promise<RawMessage[]> | undefined = undefined;
  /** The requests that run beside the polls, one at a time. */
  private background: Promise<void> | undefined = undefined;

  constructor(
    readonly job: Job,
    readonly settings: Settings,
  ) {
    this.topics = new Topics(job);
    this.group = new GroupConsumer(job, settings.consumer);
    this.consumer = this.group.consumer;
    this.offsets = new GroupOffsets(job, this.topics, settings.consumer);
    this.splitKeys = new SplitKeys(job, this.offsets);
    this.catchUp = new CatchUp(job, this.topics, this.offsets);
  }

  /** Whether it has read messages or made results that are not known to be committed. */
  get uncommitted(): boolean {
    return this.droppedWork || this.tasks.some((task) => task.uncommitted);
  }

  async run(signal: AbortSignal | undefined): Promise<void> {
    try {
      await this.topics.prepare();
      if (signal?.aborted) return;
      await this.offsets.connect();
      await this.group.join(this.topics.widestInput);
      while (!signal?.aborted && !this.failure) await this.step();
      if (!this.failure) await this.commitAll();
    } catch (error) {
      this.fail(error);
    } finally {
      await this.leave();
    }
    if (this.failure) throw this.failure.error;
  }

  fail(error: unknown): void {
    if (!this.failure || (this.failure.error instanceof RetriableError && !(error instanceof RetriableError)))
      this.failure = { error };
  }

  async rangeOf(topic: string, partition: number, offset: number): Promise<Watermarks> {
    const stable = await this.group.watermarks(topic, partition);
    if (offset <= stable.highOffset) return stable;
    return (await this.topics.rangesOf(topic)).find((range) => range.partition === partition)!;
  }

  private get tasks(): PartitionTask[] {
    return [...this.partitions.values()].flatMap(({ tasks }) => tasks);
  }

  private async commitAll(): Promise<void> {
    await Promise.all(this.tasks.map((task) => task.commitAll()));
    await this.background;
    // If this fails, the next owner deletes them.
    await this.deleteProcessed().catch(() => {});
  }

  private async step(): Promise<void> {
    const { group } = this;
    const messages = await (this.polling ?? group.poll());
    this.polling = undefined;
    for (const task of this.tasks) await this.limitWaiting(task);
    this.deliver(messages);
    // The client gathers the next messages on another thread, while the pipelines work on these.
    if (messages.length && !group.rebalances.length) this.pollAhead();
    // Only between polls, so that no message from before a rebalance reaches a task from after it.
    while (!this.polling && group.rebalances.length && !this.failure) await this.follow(group.rebalances[0]);
    if (performance.now() >= this.inspectAt) this.inBackground(() => this.inspect());
    else if (this.catchUp.isDue) this.inBackground(() => this.catchUp.look());
    if (!messages.length) await sleep(PAUSE_AFTER_EMPTY_POLL);
  }

  private pollAhead(): void {
    this.polling = this.group.poll();
    // The next step awaits it, if there is one.
    this.polling.catch(() => {});
  }

  /** Until the next poll, the partitions are not silent but unread. */
  private breakOffPolling(): void {
    for (const task of this.tasks) task.setPolled(false);
  }

  private deliver(messages: RawMessage[]): void {
    const sourceOf = ({ topic, partition }: { topic: string; partition: number }) =>
      this.partitions.get(partition)?.sources.get(topic);
    for (const message of messages) sourceOf(message)?.add(message);
    for (const position of this.group.positions()) sourceOf(position)?.passOver(position.offset);
    for (const task of this.tasks) {
      for (const input of task.sources) input.noteEnd(this.group.knownEnd(input));
      task.setPolled(true);
    }
  }

  private async limitWaiting(task: PartitionTask): Promise<void> {
    for (const input of task.sources) {
      const isFull = () => input.fullness >= 1;
      const until = performance.now() + WAIT_BEFORE_PAUSING;
      while (!input.isPaused && isFull() && task.isHeldUp && performance.now() < until) {
        this.breakOffPolling();
        await sleep(2);
      }
      if (isFull()) this.group.setPaused(input, true);
      else if (input.fullness < 0.5) this.group.setPaused(input, false);
    }
  }

  private async follow(rebalance: Rebalance): Promise<void> {
    if (rebalance.kind === 'lost') throw new RetriableError('Kafka: the group has dropped this process');
    this.breakOffPolling();
    let inputs: TopicSource[] = [];
    if (rebalance.kind === 'assigned') inputs = await this.take(rebalance.partitions);
    else await this.release(rebalance.partitions);
    this.group.rebalances.shift();
    rebalance.settle(inputs);
  }

  private async take(partitions: number[]): Promise<TopicSource[]> {
    await this.topics.verify();
    const taken = partitions.map((partition) => new OwnedPartition(this, partition));
    for (const owned of taken) this.partitions.set(owned.partition, owned);
    await allDone(taken.map((owned) => owned.start()));
    this.established = true;
    return taken.flatMap(({ sources }) => [...sources.values()]);
  }

  /** What is not committed is dropped, and done again by the next owner. */
  private async release(partitions: number[]): Promise<void> {
    const tasks = partitions.flatMap((partition) => this.partitions.get(partition)?.tasks ?? []);
    // The client would remember a pause, should the partition come back.
    for (const input of tasks.flatMap((task) => task.sources)) this.group.setPaused(input, false);
    await Promise.all(tasks.map((task) => task.close()));
    for (const partition of partitions) this.partitions.delete(partition);
  }

  private async leave(): Promise<void> {
    await Promise.all(this.tasks.map((task) => task.close()));
    this.droppedWork = this.uncommitted;
    this.partitions.clear();
    await this.background;
    await this.polling?.catch(() => {});
    await this.group.leave();
    await this.offsets.close();
    await this.topics.close();
  }

  private inBackground(work: () => Promise<void>): void {
    this.background ??= work()
      .catch((error) => {
        // A broker that does not answer is no reason to give the partitions up.
        const code = codeOf(error);
        if (code === undefined || code === Code.unknownTopic) this.fail(error);
      })
      .finally(() => (this.background = undefined));
  }

  private async inspect(): Promise<void> {
    try {
      await this.topics.verify();
      await this.checkRanges();
      await this.deleteProcessed();
    } finally {
      this.inspectAt = performance.now() + INSPECT_EVERY;
    }
  }

  /** What a pipeline has committed of a repartition topic is never read again. */
  private async deleteProcessed(): Promise<void> {
    for (const [index, { repartition }] of this.job.inputs.entries()) {
      if (!repartition) continue;
      const offsets = [...this.partitions.values()].flatMap(({ partition, pipeline }) => {
        const offset = pipeline.firstNeededOffsets().at(index);
        return offset === undefined ? [] : [{ partition, offset }];
      });
      await this.topics.deleteBefore(repartition.topic, offsets);
    }
  }

  /** The client drops an error that comes among messages, and the partition then merely looks quiet. */
  private async checkRanges(): Promise<void> {
    for (const input of this.tasks.flatMap((task) => task.sources)) {
      const { topic, partition, fetched } = input;
      if (this.failure || !input.standsStill()) continue;
      const { lowOffset, highOffset } = await this.rangeOf(topic, partition, fetched);
      if (fetched === input.fetched && (fetched < lowOffset || fetched > highOffset))
        throw new RetriableError(
          `Kafka: offset ${fetched} of ${topic}, partition ${partition} is out of range`,
        );
    }
  }
}
