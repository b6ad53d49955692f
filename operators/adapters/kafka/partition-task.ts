import { asyncScheduler } from 'rxjs';
import type { SinkWriter, TwoPhaseSink } from '../../../src/runner/sink';
import { savedPosition } from '../../../src/state/load';
import type { Store } from '../../../src/state/store';
import { CheckpointedRun, type CheckpointedRunSettings } from '../../runner/checkpointed-run';
import { BadMessages, withPlace } from './bad-messages';
import type { KafkaRecord, Watermarks } from './client';
import { allDone } from './errors';
import { firstOffset } from './first-offset';
import type { GroupConsumer } from './group-consumer';
import type { InputTopic, Job } from './job';
import type { SplitKeys } from './split-keys';
import { textOf, type TopicProgress, type StateChange, type StoredState } from './state-topic';
import type { SourceStart, TopicPosition, TopicSource } from './topic-source';
import {
  TransactionalProducer,
  type Cluster,
  type RecordsByTopic,
  type TaskNames,
} from './transactional-producer';

export interface GroupMember extends Cluster {
  readonly group: GroupConsumer;
  readonly splitKeys: SplitKeys;
  /** A partition's first offset and its end, which is exact as far as `offset`. */
  rangeOf(topic: string, partition: number, offset: number): Promise<Watermarks>;
  fail(error: unknown): void;
}

export interface TaskPlan extends TaskNames {
  /** Each input that it takes, and the topic from which it reads that. */
  readonly reads: readonly { input: InputTopic; topic: string }[];
  onCommit(commit: Commit): void;
}

export interface Commit {
  /** Of those for the user's topics. */
  readonly records: number;
  readonly snapshotBytes: number;
  readonly commitMs: number;
}

/** What tells one kind of task's run from another's. */
export type Work = Pick<CheckpointedRunSettings, 'pipeline' | 'sinks'> & Partial<CheckpointedRunSettings>;

/** A run on one partition, whose store commits its records and its offsets too. */
export abstract class PartitionTask {
  sources: TopicSource[] = [];
  /** Where each source was at the last commit. */
  committed: TopicPosition[] = [];
  protected readonly job: Job;
  protected readonly badMessages: BadMessages;
  protected run: CheckpointedRun | undefined = undefined;
  private readonly producer: TransactionalProducer;
  /** The checkpoint, until the pipeline has been restored. */
  private stored: StoredState | undefined = undefined;
  /** The records since the last snapshot. */
  private records: RecordsByTopic = new Map();
  private recordCount = 0;
  private hasCommitted = false;
  /** After the last commit, a read that was under way may still move a position past markers or watermarks. */
  private hasStopped = false;
  /** What led up to the last snapshot, until that has been committed. */
  private prepared: { records: RecordsByTopic; count: number; positions: TopicPosition[] } | undefined =
    undefined;

  /** The state topic. Each save is a transaction. */
  private readonly store: Store = {
    read: () => this.stored && textOf(this.stored.pieces),
    replace: (pieces) => this.commit('replace', pieces),
    append: (pieces) => this.commit('append', pieces),
  };

  constructor(
    protected readonly member: GroupMember,
    readonly partition: number,
    protected readonly plan: TaskPlan,
  ) {
    this.job = member.job;
    this.producer = new TransactionalProducer(member, partition, plan);
    this.badMessages = new BadMessages(this.job, partition, {
      post: (topic, record) => this.post(topic, record),
      fail: (error) => this.run!.runner.fail(error),
    });
  }

  get uncommitted(): boolean {
    return !!this.prepared || (this.changed && !this.hasStopped);
  }

  /** Whether its sources are full only for a moment, and not because it is reading another. */
  get isHeldUp(): boolean {
    return this.sources.length === 1 || this.isFull || this.run!.runner.backpressure.isPaused;
  }

  /** Whether it must commit before it reads on. */
  get isFull(): boolean {
    return this.recordCount >= this.job.maxBuffered;
  }

  /** Takes the partition over. */
  async start(): Promise<void> {
    this.stored = await this.producer.claim();
    const progress = this.stored && (this.stored.progress ?? (await this.progressInCheckpoint()));
    if (progress) this.checkProgress?.(progress);
    this.sources = await allDone(this.plan.reads.map((_, index) => this.openSource(index, progress)));
    const run = this.newRun();
    this.run = run;
    run.runner.done.catch((error) => this.member.fail(error));
    run.start();
    await Promise.race([run.opened, run.runner.done]);
    this.stored = undefined;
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
    this.hasStopped = true;
  }

  /** This is not the end of the input, so no window fires. */
  async close(): Promise<void> {
    this.run?.runner.close();
    await this.run?.runner.done.catch(() => {});
    await this.producer.close();
  }

  /** Where each source is now. */
  positions(): TopicPosition[] {
    return this.sources.map(({ start }, index) => {
      const input = this.run?.runner.inputs[index];
      return input?.reader ? (input.position as TopicPosition) : start;
    });
  }

  /** The offsets before which no run will read again. One that has had to start elsewhere has yet to commit that. */
  firstNeededOffsets(): number[] {
    return this.sources.map(({ start }, index) => {
      const { next } = this.committed[index];
      return this.hasCommitted ? next : Math.min(next, start.next);
    });
  }

  protected abstract newSource(input: InputTopic, start: SourceStart): TopicSource;

  protected abstract work(): Work;

  /** Throws if the stored state is not this kind of task's. */
  protected checkProgress?(progress: TopicProgress[]): void;

  /** The records for the job's own topics that belong to the snapshot that is being taken. */
  protected abstract takeOwnRecords(): RecordsByTopic;

  /** `transact` commits, with a note beside the offsets. */
  protected aroundCommit(transact: (note: string) => Promise<void>): Promise<void> {
    return transact('');
  }

  /** For the next transaction. */
  protected post(topic: string, record: KafkaRecord): void {
    const records = this.records.get(topic);
    if (records) records.push(record);
    else this.records.set(topic, [record]);
    this.recordCount++;
  }

  private get changed(): boolean {
    const before = this.prepared?.positions ?? this.committed;
    const hasMoved = ({ next, taken }: TopicPosition, index: number) =>
      next !== before[index].next || taken !== before[index].taken;
    return this.recordCount > 0 || this.positions().some(hasMoved);
  }

  private newRun(): CheckpointedRun {
    const { job, plan, badMessages } = this;
    const work = this.work();
    return new CheckpointedRun({
      sources: Object.fromEntries(plan.reads.map(({ input }, index) => [input.name, this.sources[index]])),
      store: this.store,
      keepsOwnPositions: true,
      scheduler: asyncScheduler,
      every: job.commitInterval,
      onMismatch: job.onMismatch,
      explain: withPlace,
      deadLetters: badMessages.letters,
      onUnreadable: (error, origin) => badMessages.onUnreadable(error, origin),
      ...work,
      sinks: { ...work.sinks, 'of the transaction': this.transactionSink() },
    });
  }

  /** It takes no results. It is a sink so as to hold the reading up, and to act in the step that takes a snapshot. */
  private transactionSink(): TwoPhaseSink<unknown> {
    const isFull = () => this.isFull;
    const writer: SinkWriter<unknown> = {
      write() {},
      prepare: () => this.prepare(),
      get isFull() {
        return isFull();
      },
    };
    return { open: () => writer };
  }

  private prepare(): void {
    const records = new Map([...this.records, ...this.takeOwnRecords()]);
    this.prepared = { records, count: this.recordCount, positions: this.positions() };
    this.records = new Map();
    this.recordCount = 0;
  }

  /** The first state topics had one input, and kept its last offset only as the checkpoint's position. */
  private async progressInCheckpoint(): Promise<TopicProgress[]> {
    const last = await savedPosition(this.store);
    return last === undefined ? [] : [{ topic: this.job.inputTopics[0], next: last + 1 }];
  }

  private async openSource(index: number, progress: TopicProgress[] | undefined): Promise<TopicSource> {
    const { partition, member, job } = this;
    const { input, topic } = this.plan.reads[index];
    const saved = progress?.find((each) => each.topic === topic);
    const committed = await member.group.committed(topic, partition);
    const range = await member.rangeOf(topic, partition, Math.max(committed?.offset ?? 0, saved?.next ?? 0));
    const offset = firstOffset(job, {
      ...range,
      topic,
      partition,
      topicId: member.topics.idOf(topic),
      stateTopic: this.plan.stateTopic,
      offsetReset: topic === input.topic ? job.offsetReset : 'earliest',
      hasState: !!progress,
      saved,
      committed,
    });
    // Any other start, such as at the latest offset, is a choice that a restart must not make anew.
    const savedOffset = saved?.next ?? range.lowOffset;
    const taken = offset === savedOffset ? saved?.taken : undefined;
    const source = this.newSource(input, { topic, partition, offset, savedOffset, taken });
    this.committed[index] = { ...source.start, next: savedOffset };
    source.noteEnd(range.highOffset);
    return source;
  }

  private async commit(kind: StateChange['kind'], pieces: readonly string[]): Promise<void> {
    const { records, count, positions } = this.prepared!;
    const progress = this.sources.map(({ topic }, index) => {
      const { next, taken } = positions[index];
      return { topic, topicId: this.member.topics.idOf(topic), next, taken };
    });
    const bytes = Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
    const began = performance.now();
    await this.aroundCommit(async (note) => {
      await this.producer.commit(records, { kind, bytes, progress }, note);
      this.committed = positions;
      this.hasCommitted = true;
      this.prepared = undefined;
      const commitMs = Math.round(performance.now() - began);
      this.plan.onCommit({ records: count, snapshotBytes: bytes.length, commitMs });
    });
  }
}
