import { filter, map, share, Subject, Subscription, type Observable } from 'rxjs';
import { decodeSnapshot } from '../../../src/state/format';
import { isStamped, kindOf } from '../../../src/model/notifications';
import { checkpointed } from '../../checkpointed';
import { inScope } from '../../runtime/scope';
import type { Batch, Consumer, KafkaMessage, KafkaRecord } from './client';
import { Ledger, type Outbox } from './ledger';
import { toJson, type Job } from './options';

const UNDECODABLE = Symbol();

export interface Surroundings {
  readonly job: Job;
  readonly consumer: Consumer;
  heldFor(): number;
  fail(error: unknown): void;
}

/** One subscription of the pipeline, for one partition. Its outputs wait in memory for the next commit. */
export class PartitionRun {
  private readonly job: Job;
  private readonly ledger: Ledger;
  private readonly messages = new Subject<KafkaMessage>();
  private readonly commitNow = new Subject<void>();
  private readonly subscription = new Subscription();
  private outbox: Outbox = new Map();
  private buffered = 0;
  private committing: Promise<void> | undefined = undefined;
  private offset = -1;
  private committedOffset = -1;
  private highWatermark = 0;
  private restoreMs = 0;

  constructor(
    private readonly surroundings: Surroundings,
    private readonly partition: number,
  ) {
    this.job = surroundings.job;
    this.ledger = new Ledger(this.job, surroundings.consumer, partition);
  }

  /** Takes the partition over, and gives the offset to read from, if there is a checkpoint. */
  async start(): Promise<number | undefined> {
    const { job, surroundings } = this;
    const began = Date.now();
    const snapshot = await this.ledger.claim();
    if (snapshot !== undefined)
      this.offset = this.committedOffset = (decodeSnapshot(snapshot).position as number) ?? -1;

    const results$ = this.messages.pipe(
      checkpointed((source) => job.pipeline(this.decoded(source), this.partition), {
        store: { load: () => snapshot, save: (text) => this.commit(text) },
        every: job.commitInterval,
        on: this.commitNow,
        positionOf: (message) => +message.offset,
      }),
    );
    const scope = {
      heldFor: () => surroundings.heldFor(),
      onLate: (late: unknown) => job.lateTopic && this.post(job.lateTopic, toJson(late)),
    };
    const observer = {
      next: (output: unknown) => this.onOutput(output),
      error: (error: unknown) => surroundings.fail(error),
      complete: () =>
        surroundings.fail(
          new Error('The pipeline completed, but a topic has no end: stop the job with its signal'),
        ),
    };
    this.subscription.add(inScope(scope, () => results$.subscribe(observer)));
    this.restoreMs = Date.now() - began;
    return this.offset < 0 ? undefined : this.offset + 1;
  }

  async read({ messages, highWatermark }: Batch): Promise<void> {
    this.highWatermark = +highWatermark;
    for (const message of messages) {
      while (this.buffered >= this.job.maxBuffered && this.commitNow.observed)
        await (this.committing ?? this.commitNow.next());
      this.offset = Math.max(this.offset, +message.offset);
      this.messages.next(message);
    }
  }

  /** Commits what has been read, and takes no more. */
  async commitAll(): Promise<void> {
    while (this.committing) await this.committing;
    if (this.buffered || this.offset > this.committedOffset) this.commitNow.next();
    this.subscription.unsubscribe();
    await this.committing;
  }

  /** Unsubscribing is not completing, so no window fires. */
  async close(): Promise<void> {
    this.subscription.unsubscribe();
    await this.committing;
    await this.ledger.close();
  }

  private decoded(source: Observable<KafkaMessage>): Observable<unknown> {
    return source.pipe(
      map((message) => this.decode(message)),
      filter((value) => value !== UNDECODABLE),
      share(),
    );
  }

  private decode(message: KafkaMessage): unknown {
    const { decode, input, invalidTopic } = this.job;
    try {
      return decode(message);
    } catch (cause) {
      const place = `${input}, partition ${this.partition}, offset ${message.offset}`;
      const reason = cause instanceof Error ? cause.message : String(cause);
      if (!invalidTopic)
        throw new Error(`Cannot decode the message at ${place}: ${reason}. Set invalidTopic to go on`, {
          cause,
        });
      const headers = { ...message.headers, 'invalid-source': place, 'invalid-reason': reason };
      this.post(invalidTopic, { key: message.key, value: message.value, headers });
      return UNDECODABLE;
    }
  }

  private onOutput(output: unknown): void {
    if (kindOf(output) && !isStamped(output)) return;
    try {
      this.post(this.job.output, this.job.encode(isStamped(output) ? output.value : output));
    } catch (error) {
      // At once, so that no commit passes over the result.
      this.subscription.unsubscribe();
      this.surroundings.fail(error);
    }
  }

  private post(topic: string, record: KafkaRecord): void {
    const records = this.outbox.get(topic);
    if (records) records.push(record);
    else this.outbox.set(topic, [record]);
    this.buffered++;
  }

  /** Called in the step that took the snapshot, so the outbox holds exactly what led up to it. */
  private commit(snapshot: string): Promise<void> {
    const { outbox, buffered: records, offset, partition, restoreMs } = this;
    const began = Date.now();
    const state = Buffer.from(snapshot);
    this.outbox = new Map();
    this.buffered = 0;
    const committed = this.ledger.commit(outbox, state, offset).then(() => {
      this.committedOffset = offset;
      const lag = Math.max(0, this.highWatermark - offset - 1);
      const commitMs = Date.now() - began;
      this.job.onMetrics?.({
        partition,
        offset,
        lag,
        records,
        snapshotBytes: state.length,
        commitMs,
        restoreMs,
      });
    });
    // Settled before `checkpointed` hears, which may start the next commit at once.
    this.committing = committed.then(
      () => void (this.committing = undefined),
      (error) => {
        this.committing = undefined;
        this.subscription.unsubscribe();
        this.surroundings.fail(error);
      },
    );
    return committed;
  }
}
