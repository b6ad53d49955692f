import { asyncScheduler, tap } from 'rxjs';
import { savedPosition } from '../../../src/state/load';
import type { Store } from '../../../src/state/store';
import { CheckpointedRun } from '../../runner/checkpointed-run';
import { BadMessages, withPlace } from './bad-messages';
import { allDone } from './errors';
import { firstOffset } from './first-offset';
import type { GroupConsumer } from './group-consumer';
import type { InputTopic, Job } from './job';
import { toJson } from './records';
import { textOf, type TopicProgress, type StateChange, type StoredState } from './state-topic';
import type { KafkaPartitionStatus } from './status';
import { TopicSink } from './topic-sink';
import { TopicSource, type TopicPosition } from './topic-source';
import { TransactionalProducer, type Cluster, type RecordsByTopic } from './transactional-producer';

export interface GroupMember extends Cluster {
  readonly group: GroupConsumer;
  fail(error: unknown): void;
}

/** This process's turn as the owner of one partition: a run whose store commits the records and the offsets too. */
export class OwnedPartition {
  sources: TopicSource[] = [];
  private readonly job: Job;
  private readonly producer: TransactionalProducer;
  private readonly sink: TopicSink;
  private readonly badMessages: BadMessages;
  private run: CheckpointedRun | undefined = undefined;
  /** The checkpoint, until the pipeline has been restored. */
  private stored: StoredState | undefined = undefined;
  /** What led up to the last snapshot, until that has been committed. */
  private prepared: { records: RecordsByTopic; count: number; positions: TopicPosition[] } | undefined =
    undefined;
  /** Each input's offset in the last commit. */
  private committedOffsets: number[] = [];
  private restoreMs = 0;

  /** The state topic. Each save is a transaction. */
  private readonly store: Store = {
    read: () => this.stored && textOf(this.stored.pieces),
    replace: (pieces) => this.commit('replace', pieces),
    append: (pieces) => this.commit('append', pieces),
  };

  constructor(
    private readonly member: GroupMember,
    readonly partition: number,
  ) {
    this.job = member.job;
    this.producer = new TransactionalProducer(member, partition);
    this.sink = new TopicSink(
      this.job,
      (records, count) => (this.prepared = { records, count, positions: this.positions() }),
      (error) => this.run!.runner.explain(error),
    );
    this.badMessages = new BadMessages(this.job, partition, (topic, record) => this.sink.post(topic, record));
  }

  get uncommitted(): boolean {
    return this.changed || !!this.prepared;
  }

  /** Whether its sources are full only for a moment, and not because it is reading another. */
  get isHeldUp(): boolean {
    return this.sources.length === 1 || this.sink.isFull || this.run!.runner.backpressure.isPaused;
  }

  /** Takes the partition over. */
  async start(): Promise<void> {
    const began = performance.now();
    this.stored = await this.producer.claim();
    const progress = this.stored && (this.stored.progress ?? (await this.progressInCheckpoint()));
    this.sources = await allDone(
      this.job.inputs.map((input, index) => this.openSource(input, index, progress)),
    );
    const run = this.newRun();
    this.run = run;
    run.runner.done.catch((error) => this.member.fail(error));
    run.start();
    await Promise.race([run.opened, run.runner.done]);
    this.stored = undefined;
    this.restoreMs = Math.round(performance.now() - began);
  }

  setPolled(isPolled: boolean): void {
    for (const source of this.sources) source.isPolled = isPolled;
    this.run?.runner.wake();
  }

  /** Commits what has been read, and takes no more. */
  async commitAll(): Promise<void> {
    const { runner } = this.run!;
    if (this.changed) runner.stop();
    else runner.close();
    await runner.done;
  }

  /** This is not the end of the input, so no window fires. */
  async close(): Promise<void> {
    this.run?.runner.close();
    await this.run?.runner.done.catch(() => {});
    await this.producer.close();
  }

  status(): { status: KafkaPartitionStatus; hints: string[] } {
    const { partition, job, run } = this;
    const { sources, heldBackBy, stages, lastSave, hints = [] } = run?.status() ?? {};
    const inputs = this.positions().map((position, index) => {
      const { name } = job.inputs[index];
      return [
        name,
        { offset: position.last, lag: this.lagOf(position, index), watermark: sources![name]?.watermark },
      ];
    });
    return {
      status: {
        partition,
        inputs: Object.fromEntries(inputs),
        heldBackBy,
        stages: stages ?? [],
        lastCommit: lastSave,
      },
      hints: hints.map((hint) => `Partition ${partition}: ${hint}`),
    };
  }

  private get changed(): boolean {
    const offsets = this.prepared?.positions.map(({ next }) => next) ?? this.committedOffsets;
    return this.sink.size > 0 || this.positions().some(({ next }, index) => next !== offsets[index]);
  }

  private positions(): TopicPosition[] {
    const inputs = this.run?.runner.inputs ?? [];
    return inputs.map(({ reader, position }, index) =>
      reader ? (position as TopicPosition) : this.sources[index].start,
    );
  }

  private lagOf({ next }: TopicPosition, index: number): number {
    return Math.max(0, this.sources[index].highOffset - next);
  }

  private newRun(): CheckpointedRun {
    const { job, partition, sink, badMessages } = this;
    const hasNoEnd = () =>
      new Error('The pipeline completed, but a topic has no end: stop the job with its signal');
    const run: CheckpointedRun = new CheckpointedRun({
      sources: Object.fromEntries(job.inputs.map(({ name }, index) => [name, this.sources[index]])),
      pipeline: (sources) =>
        job.pipeline(sources, partition).pipe(tap({ complete: () => this.onPipelineEnd(hasNoEnd()) })),
      sinks: { sink },
      store: this.store,
      keepsOwnPositions: true,
      scheduler: asyncScheduler,
      every: job.commitInterval,
      onMismatch: job.onMismatch,
      onRestore: (report) => job.onRestore?.({ ...report, partition }),
      explain: withPlace,
      onUnreadable: (error, origin) => badMessages.onUnreadable(error, origin),
      observers: {
        onLate: job.lateTopic ? (late) => sink.post(job.lateTopic!, toJson(late)) : undefined,
        onInvalid: job.invalidTopic
          ? ({ value, reason }) => badMessages.setAside(reason, run.runner.origin, value)
          : undefined,
      },
    });
    return run;
  }

  /** A stop completes the pipeline too, to see that it holds nothing. */
  private onPipelineEnd(error: Error): void {
    const { runner } = this.run!;
    if (runner.lifecycle.phase !== 'stopping') runner.fail(error);
  }

  /** The first state topics had one input, and kept its last offset only as the checkpoint's position. */
  private async progressInCheckpoint(): Promise<TopicProgress[]> {
    const last = await savedPosition(this.store);
    return last === undefined ? [] : [{ topic: this.job.inputTopics[0], next: last + 1 }];
  }

  private async openSource(input: InputTopic, index: number, progress: TopicProgress[] | undefined) {
    const { partition } = this;
    const { topic } = input;
    const { group, topics } = this.member;
    const committed = await group.committed(topic, partition);
    const range = await group.watermarks(topic, partition);
    const saved = progress?.find((each) => each.topic === topic);
    const known = {
      ...range,
      topic,
      partition,
      topicId: topics.idOf(topic),
      hasState: !!progress,
      saved,
      committed,
    };
    // Any other start, such as at the latest offset, is a choice that a restart must not make anew.
    this.committedOffsets[index] = saved?.next ?? range.lowOffset;
    const parse = this.badMessages.parserFor(input);
    const source = new TopicSource(
      topic,
      partition,
      firstOffset(this.job, known),
      this.committedOffsets[index],
      parse,
    );
    source.noteEnd(range.highOffset);
    return source;
  }

  private async commit(kind: StateChange['kind'], pieces: readonly string[]): Promise<void> {
    const { partition, restoreMs } = this;
    const { records, count, positions } = this.prepared!;
    const progress = this.sources.map(({ topic }, index) => ({
      topic,
      topicId: this.member.topics.idOf(topic),
      next: positions[index].next,
    }));
    const bytes = Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
    const began = performance.now();
    await this.producer.commit(records, { kind, bytes, progress });
    this.committedOffsets = positions.map(({ next }) => next);
    this.prepared = undefined;
    this.job.onMetrics?.({
      partition,
      offset: positions[0].last,
      lag: positions.reduce((sum, position, index) => sum + this.lagOf(position, index), 0),
      records: count,
      snapshotBytes: bytes.length,
      commitMs: Math.round(performance.now() - began),
      restoreMs,
    });
  }
}
