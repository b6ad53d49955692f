import type { TimeSource } from '../model/time-source';
import { isPromiseLike, show } from '../model/checks';
import type { Source, SourceBatch, SourceReader } from './source';
import type { SourceStatus } from './status';

/** A source cannot always say that it is still connecting, so the wait for its first answer is no silence for this long. */
const TIME_TO_CONNECT = 10_000;

/** How long a read that has been aborted is waited for. */
const TIME_TO_ABORT = 5000;

type Batch = SourceBatch<unknown>;

/** What a checkpoint keeps of a source. */
export interface SavedInput {
  readonly bookmark: unknown;
  readonly read: number;
  readonly time: number;
  readonly isFinal: boolean;
}

export interface InputEvents {
  /** A read that had to wait has been answered. */
  answered(): void;
  /** The position has moved with no value. */
  moved(): void;
  failed(input: Input, error: unknown): void;
}

/** A value as it was read, and its place, which is only worked out for an error. */
export interface Origin {
  readonly input: Input;
  readonly raw: unknown;
  place(): string;
  /** As `status()` gives it. */
  position(): unknown;
}

/** One source of a runner, and how far its values have been taken. It reads only when it is asked to. */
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
  reader: SourceReader<unknown> | undefined = undefined;

  private opening: Promise<SourceReader<unknown>> | undefined = undefined;
  private answer: PromiseLike<unknown> | undefined = undefined;
  private start: unknown = undefined;
  private previous: Batch | undefined = undefined;
  private batch: Batch | undefined = undefined;
  private values: readonly unknown[] = [];
  private taken = 0;
  private aborter: AbortController | undefined = undefined;
  private isClosed = false;

  constructor(
    readonly name: string,
    readonly source: Source<unknown>,
    private readonly clock: TimeSource,
    private readonly events: InputEvents,
  ) {}

  get hasValue(): boolean {
    return this.taken < this.values.length;
  }

  get position(): unknown {
    const { batch, previous, taken } = this;
    if (batch && (taken || !this.hasValue)) return batch.positionAfter(taken);
    return previous ? previous.positionAfter(previous.values.length) : (this.reader?.start ?? this.start);
  }

  get summary(): unknown {
    return this.summarize(this.position);
  }

  /** Decides between sources that are equally far in event time. The least goes first. */
  get turn(): number {
    return (this.hasValue ? this.batch!.arrivalOf?.(this.taken) : undefined) ?? this.read;
  }

  /** Until when the wait for its answer is no silence. */
  get excusedUntil(): number {
    const { waitingSince, reader } = this;
    if (waitingSince === undefined) return -Infinity;
    if (!reader || reader.hasMore) return Infinity;
    return this.batch || reader.hasMore === false ? -Infinity : waitingSince + TIME_TO_CONNECT;
  }

  /** Of the value that was taken last. */
  get origin(): Origin {
    const { batch, taken } = this;
    const place = () => batch!.placeOf?.(taken - 1) ?? `position ${show(batch!.positionAfter(taken))}`;
    const position = () => this.summarize(batch!.positionAfter(taken));
    return { input: this, raw: this.values[taken - 1], place, position };
  }

  open(growing: boolean): void {
    if (this.opening || this.isClosed) return;
    const signal = () => (this.aborter ??= new AbortController()).signal;
    const context = {
      growing: growing && !this.isFinal,
      get signal() {
        return signal();
      },
    };
    const open = async () => {
      const opened = this.source.open(this.start, context);
      return (this.reader = isPromiseLike<SourceReader<unknown>>(opened) ? await opened : opened);
    };
    this.opening = open();
    // The first read tells of a failure.
    this.opening.catch(() => {});
  }

  /** Throws for a value that is unreadable, which still counts as taken. */
  take(): unknown {
    const index = this.taken++;
    const raw = this.values[index];
    this.read++;
    const error = this.batch!.errorAt?.(index);
    if (error) throw error;
    return this.source.parse ? this.source.parse(raw) : raw;
  }

  /** Asks for more values. Unless it is left waiting, it has the answer on return. */
  fetch(): void {
    try {
      const answer = this.reader ? this.reader.read() : this.opening!.then(() => undefined);
      if (!isPromiseLike<Batch | undefined>(answer)) return this.accept(answer);
      this.waitingSince = this.clock.now();
      this.answer = answer.then(this.reader ? this.onAnswer : this.stopWaiting, this.fail);
    } catch (error) {
      this.fail(error);
    }
  }

  /** Whether it has nothing past its position. */
  async isAtEnd(): Promise<boolean> {
    const reader = await this.opening!;
    while (!this.hasValue && !this.isExhausted && !this.isClosed) this.accept(await reader.read());
    return !this.hasValue;
  }

  save(): SavedInput {
    return { bookmark: this.position, read: this.read, time: this.time, isFinal: this.isFinal };
  }

  restore({ bookmark, read, time, isFinal }: SavedInput): void {
    this.start = bookmark;
    this.read = read;
    this.time = time;
    this.isFinal = isFinal;
  }

  status(): Omit<SourceStatus, 'watermark'> {
    const { waitingSince, isExhausted } = this;
    const isSilent = waitingSince !== undefined && !this.isClosed;
    return {
      position: this.summary as SourceStatus['position'],
      read: this.read,
      share: this.batch?.shareDone?.(this.taken) ?? (isExhausted ? 1 : undefined),
      silentFor: isSilent ? Math.max(0, this.clock.now() - waitingSince) : 0,
      ended: isExhausted,
    };
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.aborter?.abort();
    // A source that has failed fails again when it is closed, and that error is known already.
    const closed = Promise.allSettled([
      (async () => (this.reader ?? (await this.opening))?.close?.())(),
      (async () => this.source.close?.())(),
      this.answer,
    ]);
    const isBlocked = this.waitingSince !== undefined || (this.opening && !this.reader);
    if (!isBlocked) return void (await closed);
    // A source that has not taken the signal may never answer.
    if (!this.aborter) return;
    await new Promise<void>((resolve) => {
      const limit = this.clock.schedule(() => resolve(), TIME_TO_ABORT);
      void closed.then(() => (limit.unsubscribe(), resolve()));
    });
  }

  private summarize(position: unknown): unknown {
    const { source } = this;
    return position !== undefined && source.summarize ? source.summarize(position) : position;
  }

  private accept(batch: Batch | undefined): void {
    this.isExhausted = !batch;
    if (!batch) return;
    this.previous = this.batch;
    this.batch = batch;
    this.values = batch.values;
    this.taken = 0;
    if (!this.hasValue) this.events.moved();
  }

  private readonly onAnswer = (batch: Batch | undefined): void => {
    if (!this.isClosed) this.accept(batch);
    this.stopWaiting();
  };

  private readonly stopWaiting = (): void => {
    this.waitingSince = undefined;
    this.isQuiet = false;
    this.events.answered();
  };

  private readonly fail = (error: unknown): void => {
    this.waitingSince = undefined;
    if (!this.isClosed) this.events.failed(this, error);
  };
}
