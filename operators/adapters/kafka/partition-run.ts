import type { SavedCheckpoint } from '../../../src/state/saved';
import type { Store } from '../../../src/state/store';
import type { SaveStatus } from '../../bridge/job/status';
import type { KafkaRecord } from './client';
import { firstOffset } from './first-offset';
import type { GroupConsumer } from './group-consumer';
import { Input } from './input';
import type { Job } from './job';
import { diagnose, furthestBehind } from './lanes';
import { Ledger, type Cluster, type Outbox } from './ledger';
import { PartitionPipeline } from './partition-pipeline';
import { textOf, type InputProgress, type StateChange, type StoredState } from './state-topic';
import type { KafkaPartitionStatus } from './status';
import { Stopwatch } from './stopwatch';
import { allDone } from './trouble';

export interface Surroundings extends Cluster {
  readonly group: GroupConsumer;
  fail(error: unknown): void;
}

/** This process's turn as the owner of one partition. It feeds the pipeline, whose records wait for the next commit. */
export class PartitionRun {
  inputs: Input[] = [];
  /** Runs while there may be messages that the pipeline is not being given, which is no silence. */
  readonly unread = new Stopwatch();
  private readonly job: Job;
  private readonly ledger: Ledger;
  private readonly pipeline: PartitionPipeline;
  /** The checkpoint, until the pipeline has been restored. */
  private stored: StoredState | undefined = undefined;
  private pauses = 0;
  private holdUp: { since: number; end(): void } | undefined = undefined;
  private isStopping = false;
  private outbox: Outbox = new Map();
  private buffered = 0;
  /** When the commit that is under way began. */
  private committingSince: number | undefined = undefined;
  private commitFailed = false;
  /** Each input's offset in the last commit that was begun. */
  private committedOffsets: number[] = [];
  private commitBy = Infinity;
  private lastCommit: SaveStatus | undefined = undefined;
  private restoreMs = 0;

  constructor(
    private readonly surroundings: Surroundings,
    readonly partition: number,
  ) {
    this.job = surroundings.job;
    this.ledger = new Ledger(surroundings, partition);
    this.pipeline = new PartitionPipeline(this.job, partition, {
      store: this.store(),
      open: (saved) => this.open(saved),
      heldFor: () => this.unread.elapsed,
      pauseInput: () => this.pause(),
      post: (topic, record) => this.post(topic, record),
      fail: (error) => surroundings.fail(error),
    });
  }

  get uncommitted(): boolean {
    return this.changed || this.committingSince !== undefined || this.commitFailed;
  }

  /** Whether the pipeline can take no message just now. */
  get heldUp(): boolean {
    return this.pauses > 0 || this.isFull || this.isStopping;
  }

  /** Takes the partition over. */
  async start(): Promise<void> {
    const began = performance.now();
    this.stored = await this.ledger.claim();
    await this.pipeline.start();
    this.stored = undefined;
    this.restoreMs = Math.round(performance.now() - began);
  }

  /** Hands the pipeline as many of the waiting messages as it can take. */
  feed(): void {
    const { pipeline } = this;
    while (pipeline.isOpen) {
      if (this.isFull) this.requestCommit();
      const lane = this.heldUp ? undefined : furthestBehind(pipeline.lanes);
      if (!lane?.input.waiting) break;
      pipeline.push(lane);
    }
    this.noteHoldUp();
    // The pipeline asks for a commit only after a value has reached it, but offsets also move without one.
    if (this.changed) this.commitBy = Math.min(this.commitBy, performance.now() + this.job.commitInterval);
    if (performance.now() >= this.commitBy) this.requestCommit();
  }

  /** Commits what has been read, and takes no more. Calls in flight are not waited for: they are in the checkpoint. */
  commitAll(): Promise<void> {
    this.isStopping = true;
    if (this.changed) this.pipeline.requestSave();
    else this.pipeline.abandon();
    return this.pipeline.closed;
  }

  async close(): Promise<void> {
    this.pipeline.abandon();
    await this.pipeline.closed;
    await this.ledger.close();
  }

  status(): { status: KafkaPartitionStatus; hints: string[] } {
    const { partition, pipeline, lastCommit } = this;
    const now = performance.now();
    const waits = [
      { what: 'a commit', for: now - (this.committingSince ?? now) },
      { what: 'the calls of mapValuesAsync', for: this.pauses ? now - (this.holdUp?.since ?? now) : 0 },
    ];
    const stages = pipeline.stages();
    const { inputs, heldBackBy, hints } = diagnose(pipeline.lanes, stages, waits);
    return {
      status: { partition, inputs, heldBackBy, stages, lastCommit },
      hints: hints.map((hint) => `Partition ${partition}: ${hint}`),
    };
  }

  private get isFull(): boolean {
    return this.buffered >= this.job.maxBuffered;
  }

  private get changed(): boolean {
    return this.buffered > 0 || this.inputs.some(({ next }, i) => next !== this.committedOffsets[i]);
  }

  /** The state topic, as the store of a checkpoint. Each save is a commit. */
  private store(): Store {
    return {
      read: () => this.stored && textOf(this.stored.pieces),
      replace: (pieces) => this.commit('replace', pieces),
      append: (pieces) => this.commit('append', pieces),
    };
  }

  private async open(saved: SavedCheckpoint | undefined): Promise<Input[]> {
    const { inputTopics } = this.job;
    // Version 0.1.0 had one input, and kept its last offset only as the checkpoint's position.
    const lastOffset = saved?.positions.input as number | undefined;
    const released = lastOffset === undefined ? [] : [{ topic: inputTopics[0], next: lastOffset + 1 }];
    const progress = this.stored && (this.stored.progress ?? released);
    const opened = await allDone(inputTopics.map((topic) => this.openInput(topic, progress)));
    this.inputs = opened.map(({ input }) => input);
    this.committedOffsets = opened.map(({ settledOffset }) => settledOffset);
    return this.inputs;
  }

  private async openInput(topic: string, progress: InputProgress[] | undefined) {
    const { partition } = this;
    const { group, topics } = this.surroundings;
    const committed = await group.committed(topic, partition);
    const range = await group.watermarks(topic, partition);
    const saved = progress?.find((input) => input.topic === topic);
    const topicId = topics.idOf(topic);
    const bearings = { ...range, topic, partition, topicId, hasState: !!progress, saved, committed };
    const input = new Input(topic, partition, firstOffset(this.job, bearings));
    input.noteEnd(range.highOffset);
    // Any other start, such as at the latest offset, is a choice that a restart must not make anew.
    return { input, settledOffset: saved?.next ?? range.lowOffset };
  }

  private pause(): () => void {
    this.pauses++;
    return () => {
      // Later, as the pipeline is in the middle of a step.
      if (--this.pauses === 0) queueMicrotask(() => this.feed());
    };
  }

  private noteHoldUp(): void {
    if (this.heldUp) {
      this.holdUp ??= { since: performance.now(), end: this.unread.start() };
    } else {
      this.holdUp?.end();
      this.holdUp = undefined;
    }
  }

  private post(topic: string, record: KafkaRecord): void {
    const records = this.outbox.get(topic);
    if (records) records.push(record);
    else this.outbox.set(topic, [record]);
    this.buffered++;
  }

  private requestCommit(): void {
    if (this.committingSince === undefined) this.pipeline.requestSave();
  }

  /** Called in the step that took the snapshot, so the outbox and the offsets are exactly what led up to it. */
  private async commit(kind: StateChange['kind'], pieces: readonly string[]): Promise<void> {
    const { outbox, buffered: records, inputs, partition, restoreMs } = this;
    const { topics } = this.surroundings;
    const progress = inputs.map(({ topic, next }) => ({ topic, topicId: topics.idOf(topic), next }));
    const offset = inputs[0].lastOffset;
    const began = performance.now();
    this.committingSince = began;
    this.outbox = new Map();
    this.buffered = 0;
    this.committedOffsets = progress.map(({ next }) => next);
    this.commitBy = Infinity;
    if (this.isStopping) this.pipeline.abandon();
    try {
      const bytes = Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
      await this.ledger.commit(outbox, { kind, bytes, progress });
      const commitMs = Math.round(performance.now() - began);
      const lag = inputs.reduce(
        (sum, { highOffset }, i) => sum + Math.max(0, highOffset - progress[i].next),
        0,
      );
      this.lastCommit = { at: Date.now(), took: commitMs };
      this.job.onMetrics?.({
        partition,
        offset,
        lag,
        records,
        snapshotBytes: bytes.length,
        commitMs,
        restoreMs,
      });
      setImmediate(() => this.feed());
    } catch (error) {
      // The section is not told, as it would try again without this commit's records.
      this.commitFailed = true;
      this.pipeline.abandon();
      this.surroundings.fail(error);
    } finally {
      this.committingSince = undefined;
    }
  }
}
