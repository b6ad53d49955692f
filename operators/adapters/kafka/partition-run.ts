import { filter, map, share, Subject, Subscription, type Observable } from 'rxjs';
import { check } from '../../../src/model/checks';
import { isStamped, kindOf } from '../../../src/model/notifications';
import { withChangeLog } from '../../../src/state/change-log';
import { savedPosition } from '../../../src/state/load';
import type { CheckpointStore } from '../../../src/state/store';
import { checkpointed } from '../../checkpointed';
import { Listener } from '../../runtime/listener';
import type { KafkaRecord, RawMessage } from './client';
import { firstOffset } from './first-offset';
import type { GroupConsumer } from './group-consumer';
import { Input } from './input';
import { Ledger, type Cluster, type Outbox } from './ledger';
import type { Job } from './options';
import { invalidRecord, placeOf, toJson, toMessage } from './records';
import { textOf, type Progress, type StateChange, type StoredState } from './state-topic';
import { Stopwatch } from './stopwatch';
import { allDone } from './trouble';

const NO_VALUE = Symbol();

export interface Surroundings extends Cluster {
  readonly group: GroupConsumer;
  fail(error: unknown): void;
}

/** One subscription of the pipeline, for one partition. Its outputs wait in memory for the next commit. */
export class PartitionRun {
  inputs: Input[] = [];
  /** Runs while there may be messages that the pipeline is not being given, which is no silence. */
  readonly unread = new Stopwatch();
  private readonly job: Job;
  private readonly ledger: Ledger;
  private readonly messages = new Subject<RawMessage>();
  private readonly commitNow = new Subject<void>();
  private readonly subscription = new Subscription();
  /** The checkpoint, until the pipeline has read it. */
  private stored: StoredState | undefined = undefined;
  /** The message that is on its way through the pipeline. */
  private current: RawMessage | undefined = undefined;
  private count = 0;
  private holds = 0;
  private endBacklog: (() => void) | undefined = undefined;
  private outbox: Outbox = new Map();
  private buffered = 0;
  private committing: Promise<void> | undefined = undefined;
  private commitFailed = false;
  /** Each input's offset in the last commit that was begun. */
  private committedOffsets: number[] = [];
  private commitBy = Infinity;
  private restoreMs = 0;

  constructor(
    private readonly surroundings: Surroundings,
    readonly partition: number,
  ) {
    this.job = surroundings.job;
    this.ledger = new Ledger(surroundings, partition);
  }

  get uncommitted(): boolean {
    return this.changed || !!this.committing || this.commitFailed;
  }

  /** Whether the pipeline can take no message just now. */
  get heldUp(): boolean {
    return this.holds > 0 || this.buffered >= this.job.maxBuffered;
  }

  /** Takes the partition over. */
  async start(): Promise<void> {
    const began = performance.now();
    this.stored = await this.ledger.claim();
    const store = this.store();
    const progress = this.stored && (this.stored.progress ?? (await this.progressInSnapshot(store)));
    this.count = progress?.count ?? 0;
    const opened = await allDone(this.job.inputTopics.map((topic) => this.open(topic, progress)));
    this.inputs = opened.map(({ input }) => input);
    this.committedOffsets = opened.map(({ settledOffset }) => settledOffset);
    this.subscribe(store);
    this.restoreMs = Math.round(performance.now() - began);
  }

  /** Hands the pipeline as many of the waiting messages as it can take. */
  feed(): void {
    if (this.current) return;
    const [input] = this.inputs;
    while (!this.subscription.closed) {
      if (!this.committing && this.buffered >= this.job.maxBuffered) this.commitNow.next();
      if (this.heldUp || !input.waiting) break;
      this.current = input.take();
      this.messages.next(this.current);
      this.current = undefined;
    }
    this.noteBacklog();
    // The pipeline asks for a commit only after a message, but offsets also move without one.
    if (this.changed) this.commitBy = Math.min(this.commitBy, performance.now() + this.job.commitInterval);
    if (!this.committing && performance.now() >= this.commitBy) this.commitNow.next();
  }

  /** Commits what has been read, and takes no more. */
  async commitAll(): Promise<void> {
    this.holds++;
    while (this.committing) await this.committing;
    if (this.changed) this.commitNow.next();
    this.subscription.unsubscribe();
    await this.committing;
  }

  /** Unsubscribing is not completing, so no window fires. */
  async close(): Promise<void> {
    this.subscription.unsubscribe();
    await this.committing;
    await this.ledger.close();
  }

  private get changed(): boolean {
    return this.buffered > 0 || this.inputs.some(({ next }, i) => next !== this.committedOffsets[i]);
  }

  /** Version 0.1.0 had one input, and kept its last offset only as the snapshot's position. */
  private async progressInSnapshot(store: CheckpointStore): Promise<Progress> {
    const offset = await savedPosition(store);
    if (offset === undefined) return { count: 0, inputs: [] };
    return { count: offset, inputs: [{ topic: this.job.inputTopics[0], next: offset + 1 }] };
  }

  private async open(topic: string, progress: Progress | undefined) {
    const { partition } = this;
    const { group, topics } = this.surroundings;
    const committed = await group.committed(topic, partition);
    const range = await group.watermarks(topic, partition);
    const saved = progress?.inputs.find((input) => input.topic === topic);
    const topicId = topics.idOf(topic);
    const bearings = { ...range, topic, partition, topicId, hasState: !!progress, saved, committed };
    const input = new Input(topic, partition, firstOffset(this.job, bearings));
    input.highOffset = range.highOffset;
    // Any other start, such as at the latest offset, is a choice that a restart must not make anew.
    return { input, settledOffset: saved?.next ?? range.lowOffset };
  }

  /** The state topic, as the store of a checkpoint. Each save is a commit. */
  private store(): CheckpointStore {
    const peek = () => this.stored && textOf(this.stored.pieces);
    const read = () => {
      const text = peek();
      this.stored = undefined;
      return text;
    };
    const whole = (pieces: Iterable<string> | undefined) => pieces && [...pieces].join('');
    const replace = (pieces: readonly string[]) => this.commit('replace', pieces);
    const append = (pieces: readonly string[]) => this.commit('append', pieces);
    return withChangeLog(
      { load: () => whole(read()), peek: () => whole(peek()), save: (text: string) => replace([text]) },
      { read, peek, replace, append },
    );
  }

  private subscribe(store: CheckpointStore): void {
    const { job } = this;
    const results$ = this.messages.pipe(
      checkpointed((source) => job.pipeline(this.decoded(source), this.partition), {
        store,
        every: job.commitInterval,
        on: this.commitNow,
        positionOf: () => ++this.count,
      }),
    );
    const scope = {
      puller: { holdsInput: false, heldFor: () => this.unread.elapsed, pauseInput: () => this.hold() },
      onLate: (late: unknown) => job.lateTopic && this.post(job.lateTopic, toJson(late)),
      onInvalid: job.invalidTopic
        ? ({ value, reason }: { value: unknown; reason: string }) => this.setAside(reason, value)
        : undefined,
    };
    const observer = {
      next: (output: unknown) => this.onOutput(output),
      error: (error: unknown) => this.fail(error),
      complete: () =>
        this.fail(new Error('The pipeline completed, but a topic has no end: stop the job with its signal')),
    };
    this.subscription.add(new Listener(scope, observer).listenTo(() => results$));
  }

  private hold(): () => void {
    this.holds++;
    return () => {
      // Later, as the pipeline is in the middle of a step.
      if (--this.holds === 0) queueMicrotask(() => this.feed());
    };
  }

  private noteBacklog(): void {
    if (this.inputs.some((input) => input.waiting)) {
      this.endBacklog ??= this.unread.start();
    } else {
      this.endBacklog?.();
      this.endBacklog = undefined;
    }
  }

  private decoded(source: Observable<RawMessage>): Observable<unknown> {
    return source.pipe(
      map((message) => this.decode(message)),
      filter((value) => value !== NO_VALUE),
      share(),
    );
  }

  private decode(message: RawMessage): unknown {
    const { decode, skip, invalidTopic } = this.job;
    const { topic, partition, offset } = message;
    if (skip.some((at) => at.offset === offset && at.partition === partition && at.topic === topic)) {
      if (invalidTopic) this.setAside('It is listed in skip');
      return NO_VALUE;
    }
    try {
      return decode(toMessage(message));
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : String(cause);
      if (invalidTopic) {
        this.setAside(reason);
        return NO_VALUE;
      }
      const problem = `Cannot decode the message at ${placeOf(message)}: ${reason}`;
      this.current = undefined;
      throw new Error(`${problem}. Set invalidTopic or skip to go on`, { cause });
    }
  }

  /** After an asynchronous step the message is no longer known, and the value stands in for it. */
  private setAside(reason: string, value?: unknown): void {
    const { current, job, partition } = this;
    const record = current ? toMessage(current) : toJson(value);
    const source = current ? placeOf(current) : `${job.inputTopics.join(' or ')}, partition ${partition}`;
    this.post(job.invalidTopic!, invalidRecord(record, source, reason));
  }

  private onOutput(output: unknown): void {
    if (kindOf(output) && !isStamped(output)) return;
    try {
      const record = this.job.encode(isStamped(output) ? output.value : output);
      check(typeof record === 'object' && record, 'The result of encode', 'a record with a value', record);
      this.post(this.job.output, record);
    } catch (error) {
      this.fail(error);
    }
  }

  private post(topic: string, record: KafkaRecord): void {
    const records = this.outbox.get(topic);
    if (records) records.push(record);
    else this.outbox.set(topic, [record]);
    this.buffered++;
  }

  /** It unsubscribes at once, so that no commit passes over what has failed. */
  private fail(error: unknown): void {
    this.subscription.unsubscribe();
    this.surroundings.fail(this.current ? withPlace(error, this.current) : error);
  }

  /** Called in the step that took the snapshot, so the outbox and the offsets are exactly what led up to it. */
  private commit(kind: StateChange['kind'], pieces: readonly string[]): Promise<void> {
    const { outbox, buffered: records, inputs, partition, restoreMs } = this;
    const began = performance.now();
    const bytes = Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
    const progress = {
      count: this.count,
      inputs: inputs.map(({ topic, next }) => ({
        topic,
        topicId: this.surroundings.topics.idOf(topic),
        next,
      })),
    };
    const offset = inputs[0].lastOffset;
    this.outbox = new Map();
    this.buffered = 0;
    this.committedOffsets = inputs.map(({ next }) => next);
    this.commitBy = Infinity;

    const committed = this.ledger.commit(outbox, { kind, bytes, progress }).then(() => {
      const lag = inputs.reduce(
        (sum, { highOffset }, i) => sum + Math.max(0, highOffset - progress.inputs[i].next),
        0,
      );
      const commitMs = Math.round(performance.now() - began);
      this.job.onMetrics?.({
        partition,
        offset,
        lag,
        records,
        snapshotBytes: bytes.length,
        commitMs,
        restoreMs,
      });
    });
    // Settled before `checkpointed` hears, which may start the next commit at once.
    this.committing = committed.then(
      () => {
        this.committing = undefined;
        setImmediate(() => this.feed());
      },
      (error) => {
        this.committing = undefined;
        this.commitFailed = true;
        this.fail(error);
      },
    );
    return committed;
  }
}

/** The error stays the object that was thrown, as programs may test its class. */
function withPlace(error: unknown, message: RawMessage): unknown {
  const place = ` (at ${placeOf(message)}; list it in skip to go on without it)`;
  if (!(error instanceof Error)) return new Error(`${String(error)}${place}`, { cause: error });
  const { message: text, stack } = error;
  // Not assigned, as a DOMException's message has no setter.
  Reflect.defineProperty(error, 'message', { value: text + place, writable: true, configurable: true });
  Reflect.set(
    error,
    'stack',
    stack?.replace(text, () => text + place),
  );
  return error;
}
