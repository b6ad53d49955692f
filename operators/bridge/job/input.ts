import { isPromiseLike } from '../../../src/model/checks';
import type { SourcePosition } from '../../../src/state/store';
import { errorIn } from './errors';
import { openFeed, releaseUnread } from './feeds';
import type { Batch, Bookmark, Feed, FeedOptions, JobSource } from './source';
import type { SourceStatus } from './status';

/** What a checkpoint keeps of a source. */
export interface SavedInput {
  readonly bookmark: Bookmark | undefined;
  readonly read: number;
  readonly time: number;
  readonly isFinal: boolean;
}

export interface InputEvents {
  now(): number;
  /** A read that had to wait has been answered. */
  answered(): void;
  failed(error: unknown): void;
}

/** A value's place in its source, which is only put into words for an error. */
export interface Origin {
  describe(): string;
}

/** One source of a job, and how far its values have been taken. It reads only when it is asked to. */
export class Input {
  /** How many values have been taken, over all runs. */
  read = 0;
  /** How far its event time has come, where no `eventTime` of its own says so. */
  time = -Infinity;
  isExhausted = false;
  /** Whether the pipeline has been told of its end, in this run or an earlier one. */
  isFinal = false;
  /** Since when a read has been waiting for its answer. */
  waitingSince: number | undefined = undefined;
  /** Whether that read has outlasted a turn of the event loop. */
  isQuiet = false;

  private start: Bookmark | undefined = undefined;
  private feed: Feed<unknown> | undefined = undefined;
  private batch: Batch<unknown> | undefined = undefined;
  private values: readonly unknown[] = [];
  private taken = 0;
  private isClosed = false;

  constructor(
    readonly name: string,
    readonly source: JobSource<unknown>,
    private readonly options: FeedOptions,
    private readonly events: InputEvents,
  ) {}

  get hasValue(): boolean {
    return this.taken < this.values.length;
  }

  get bookmark(): Bookmark | undefined {
    return this.batch ? this.batch.bookmark(this.taken) : this.start;
  }

  /** Of the value that was taken last. */
  get origin(): Origin {
    const { name, batch, taken } = this;
    return { describe: () => `source ${name}, at ${batch!.placeOf(taken - 1)}` };
  }

  take(): unknown {
    this.read++;
    return this.values[this.taken++];
  }

  /** Asks for more values. Unless it is left waiting, it has the answer on return. */
  fetch(): void {
    try {
      const answer = this.readFeed();
      if (!isPromiseLike<Batch<unknown> | undefined>(answer)) return this.accept(answer);
      this.waitingSince = this.events.now();
      answer.then(this.onAnswer, this.fail);
    } catch (error) {
      this.fail(error);
    }
  }

  /** The windows that its end has closed cannot take more, so it must have no more. */
  async checkStillEnded(): Promise<void> {
    try {
      while (!this.hasValue && !this.isExhausted && !this.isClosed) this.accept(await this.readFeed());
    } catch (error) {
      throw errorIn(`source ${this.name}`, error);
    }
    if (!this.hasValue) return;
    throw new Error(
      `The source ${this.name} has grown since the job read it to its end, and fired its last windows. ` +
        "For a source that grows, clear the store and set onEnd: 'pause'",
    );
  }

  save(): SavedInput {
    return { bookmark: this.bookmark, read: this.read, time: this.time, isFinal: this.isFinal };
  }

  restore({ bookmark, read, time, isFinal }: SavedInput): void {
    this.start = bookmark;
    this.read = read;
    this.time = time;
    this.isFinal = isFinal;
  }

  status(): Omit<SourceStatus, 'watermark'> {
    const { waitingSince, isExhausted } = this;
    return {
      position: this.bookmark?.position as SourcePosition | undefined,
      read: this.read,
      share: this.batch?.shareDone(this.taken) ?? (isExhausted ? 1 : undefined),
      silentFor: waitingSince === undefined ? 0 : Math.max(0, this.events.now() - waitingSince),
      ended: isExhausted,
    };
  }

  async close(): Promise<void> {
    const isWaiting = this.waitingSince !== undefined;
    this.isClosed = true;
    this.waitingSince = undefined;
    // A source that has failed fails again when released, and that error is known already.
    const released = (async () => (this.feed ? this.feed.close() : releaseUnread(this.source)))().catch(
      () => {},
    );
    // An async generator is released only after the read that a silent source never answers.
    if (!isWaiting) await released;
  }

  private readFeed(): ReturnType<Feed<unknown>['read']> {
    this.feed ??= openFeed(this.source, this.start, { growing: this.options.growing && !this.isFinal });
    return this.feed.read();
  }

  private accept(batch: Batch<unknown> | undefined): void {
    this.isExhausted = !batch;
    if (!batch) return;
    this.batch = batch;
    this.values = batch.values;
    this.taken = 0;
  }

  private readonly onAnswer = (batch: Batch<unknown> | undefined): void => {
    if (this.isClosed) return;
    this.waitingSince = undefined;
    this.isQuiet = false;
    this.accept(batch);
    this.events.answered();
  };

  private readonly fail = (error: unknown): void => {
    this.waitingSince = undefined;
    if (!this.isClosed) this.events.failed(errorIn(`source ${this.name}`, error));
  };
}
