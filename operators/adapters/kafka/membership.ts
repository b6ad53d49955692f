import { setTimeout as sleep } from 'node:timers/promises';
import type { WrappedConsumer, RawMessage } from './client';
import { GroupConsumer, type Rebalance } from './group-consumer';
import type { TopicSource } from './topic-source';
import type { Job } from './job';
import { OwnedPartition, type GroupMember } from './owned-partition';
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
  /** Whether the group has told this member its partitions, and it has taken them over. */
  established = false;
  readonly runs = new Map<number, OwnedPartition>();
  private failure: { error: unknown } | undefined = undefined;
  private droppedWork = false;
  private inspectAt = performance.now() + INSPECT_EVERY;
  private polling: Promise<RawMessage[]> | undefined = undefined;
  private inspecting: Promise<void> | undefined = undefined;

  constructor(
    readonly job: Job,
    readonly settings: Settings,
  ) {
    this.topics = new Topics(job);
    this.group = new GroupConsumer(job, settings.consumer);
    this.consumer = this.group.consumer;
  }

  /** Whether it has read messages or made results that are not known to be committed. */
  get uncommitted(): boolean {
    return this.droppedWork || [...this.runs.values()].some((run) => run.uncommitted);
  }

  async run(signal: AbortSignal | undefined): Promise<void> {
    try {
      await this.topics.prepare();
      if (signal?.aborted) return;
      await this.group.join();
      while (!signal?.aborted && !this.failure) await this.step();
      if (!this.failure) await Promise.all([...this.runs.values()].map((run) => run.commitAll()));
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

  private async step(): Promise<void> {
    const { group } = this;
    const messages = await (this.polling ?? group.poll());
    this.polling = undefined;
    for (const run of this.runs.values()) await this.limitWaiting(run);
    this.deliver(messages);
    // The client gathers the next messages on another thread, while the pipelines work on these.
    if (messages.length && !group.rebalances.length) this.pollAhead();
    // Only between polls, so that no message from before a rebalance reaches a run from after it.
    while (!this.polling && group.rebalances.length && !this.failure) await this.follow(group.rebalances[0]);
    if (performance.now() >= this.inspectAt) this.inspectInBackground();
    if (!messages.length) await sleep(PAUSE_AFTER_EMPTY_POLL);
  }

  private pollAhead(): void {
    this.polling = this.group.poll();
    // The next step awaits it, if there is one.
    this.polling.catch(() => {});
  }

  /** Until the next poll, the partitions are not silent but unread. */
  private breakOffPolling(): void {
    for (const run of this.runs.values()) run.setPolled(false);
  }

  private deliver(messages: RawMessage[]): void {
    const inputOf = ({ topic, partition }: { topic: string; partition: number }) =>
      this.runs.get(partition)?.sources.find((input) => input.topic === topic);
    for (const message of messages) inputOf(message)?.add(message);
    for (const position of this.group.positions()) inputOf(position)?.passOver(position.offset);
    for (const run of this.runs.values()) {
      for (const input of run.sources) input.noteEnd(this.group.knownEnd(input));
      run.setPolled(true);
    }
  }

  private async limitWaiting(run: OwnedPartition): Promise<void> {
    for (const input of run.sources) {
      const isFull = () => input.fullness >= 1;
      const until = performance.now() + WAIT_BEFORE_PAUSING;
      while (!input.isPaused && isFull() && run.isHeldUp && performance.now() < until) {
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
    const runs = partitions.map((partition) => new OwnedPartition(this, partition));
    for (const run of runs) this.runs.set(run.partition, run);
    await allDone(runs.map((run) => run.start()));
    this.established = true;
    return runs.flatMap((run) => run.sources);
  }

  /** What is not committed is dropped, and done again by the next owner. */
  private async release(partitions: number[]): Promise<void> {
    const runs = partitions.flatMap((partition) => this.runs.get(partition) ?? []);
    // The client would remember a pause, should the partition come back.
    for (const input of runs.flatMap((run) => run.sources)) this.group.setPaused(input, false);
    await Promise.all(runs.map((run) => run.close()));
    for (const partition of partitions) this.runs.delete(partition);
  }

  private async leave(): Promise<void> {
    await Promise.all([...this.runs.values()].map((run) => run.close()));
    this.droppedWork = this.uncommitted;
    this.runs.clear();
    await this.inspecting;
    await this.polling?.catch(() => {});
    await this.group.leave();
    await this.topics.close();
  }

  private inspectInBackground(): void {
    this.inspectAt = Infinity;
    this.inspecting = this.inspect()
      .catch((error) => {
        // A broker that does not answer is no reason to give the partitions up.
        const code = codeOf(error);
        if (code === undefined || code === Code.unknownTopic) this.fail(error);
      })
      .finally(() => (this.inspectAt = performance.now() + INSPECT_EVERY));
  }

  /** The client drops an error that comes among messages, and the partition then merely looks quiet. */
  private async inspect(): Promise<void> {
    await this.topics.verify();
    for (const input of [...this.runs.values()].flatMap((run) => run.sources)) {
      const { topic, partition, fetched } = input;
      if (this.failure || !input.standsStill()) continue;
      const { lowOffset, highOffset } = await this.group.watermarks(topic, partition);
      if (fetched === input.fetched && (fetched < lowOffset || fetched > highOffset))
        throw new RetriableError(
          `Kafka: offset ${fetched} of ${topic}, partition ${partition} is out of range`,
        );
    }
  }
}
