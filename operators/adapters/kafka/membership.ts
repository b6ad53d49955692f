import { onAbort } from '../../runtime/pump';
import { ASSIGN_PARTITIONS, hangUp, talk, type Batch, type Consumer, type TopicPartition } from './client';
import type { Job } from './options';
import { PartitionRun, type Surroundings } from './partition-run';

/** One stay in the consumer group. Any failure ends it, and the next starts from what was committed. */
export class Membership implements Surroundings {
  readonly consumer: Consumer;
  private readonly runs = new Map<number, PartitionRun>();
  private ending = false;
  private end: (failure?: { error: unknown }) => void = () => {};
  private rebalancing: Promise<unknown> = Promise.resolve();
  private busyBefore = 0;
  private busySince: number | undefined = undefined;

  constructor(readonly job: Job) {
    this.consumer = job.client.consumer({
      ...job.consumerConfig,
      rebalance_cb: ({ code }: { code: number }, partitions: TopicPartition[]) =>
        (this.rebalancing = this.guard(() =>
          code === ASSIGN_PARTITIONS ? this.take(partitions) : this.release(partitions),
        )),
    });
  }

  async run(signal: AbortSignal | undefined): Promise<void> {
    const ended = new Promise<{ error: unknown } | undefined>((resolve) => {
      this.end = (failure) => ((this.ending = true), resolve(failure));
    });
    const stopListening = onAbort(signal, () => this.end());
    try {
      await talk(async () => {
        await this.consumer.connect();
        await this.consumer.subscribe({ topic: this.job.input });
        await this.consumer.run({ eachBatch: ({ batch }) => this.guard(() => this.read(batch)) });
      });
      const failure = await ended;
      await this.rebalancing;
      if (failure) throw failure.error;
      await Promise.all([...this.runs.values()].map((run) => run.commitAll()));
    } finally {
      this.ending = true;
      stopListening();
      await this.release([...this.runs.keys()].map((partition) => ({ partition })));
      await hangUp(this.consumer);
    }
  }

  fail(error: unknown): void {
    this.end({ error });
  }

  /** While this process works on one partition or waits for a commit, the others are not silent but unread. */
  heldFor(): number {
    return this.busyBefore + (this.busySince === undefined ? 0 : Date.now() - this.busySince);
  }

  /** The client only logs what its callbacks throw, and goes on. */
  private async guard<T>(work: () => Promise<T>): Promise<T | undefined> {
    if (this.ending) return;
    this.busySince ??= Date.now();
    try {
      return await work();
    } catch (error) {
      this.fail(error);
    } finally {
      this.busyBefore = this.heldFor();
      this.busySince = undefined;
    }
  }

  private async read(batch: Batch): Promise<void> {
    await this.runs.get(batch.partition)?.read(batch);
  }

  /** Gives the partitions, each with the offset that follows its checkpoint. */
  private async take(partitions: TopicPartition[]): Promise<TopicPartition[]> {
    const outcomes = await Promise.allSettled(
      partitions.map(async ({ topic, partition }) => {
        const run = new PartitionRun(this, partition);
        this.runs.set(partition, run);
        const offset = await run.start();
        return offset === undefined ? { topic, partition } : { topic, partition, offset };
      }),
    );
    return outcomes.map((outcome) => {
      if (outcome.status === 'rejected') throw outcome.reason;
      return outcome.value;
    });
  }

  /** What is not committed is dropped, and done again by the next owner. */
  private async release(partitions: Pick<TopicPartition, 'partition'>[]): Promise<undefined> {
    await Promise.all(
      partitions.map(({ partition }) => {
        const run = this.runs.get(partition);
        this.runs.delete(partition);
        return run?.close();
      }),
    );
  }
}
