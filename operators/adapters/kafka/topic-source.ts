import type { Source, SourceBatch, SourceReader } from '../../../src/runner/source';
import type { RawMessage } from './client';
import { RetriableError } from './errors';

/** What may wait in a source before it is fetched from no more. */
const MOST_BYTES = 8 * 2 ** 20;
/** About what a message takes in memory, beside its value. */
const BYTES_PER_MESSAGE = 300;

/** Offsets that are this slow to come are no longer waited for, as they may hold no message. */
const PATIENCE = 10_000;

export interface TopicPosition {
  /** The offset of the last message that was taken. */
  readonly last: number;
  /** The offset to go on from after a restart. */
  readonly next: number;
  /** In a repartition topic: how many messages of the record at `next` have been taken. */
  readonly taken?: number;
}

/** Where a source begins. If that is not at the `savedOffset`, it is a change to commit. */
export interface SourceStart {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  readonly savedOffset: number;
  readonly taken: number | undefined;
}

export type Batch = SourceBatch<RawMessage, TopicPosition>;

/** One partition of one input topic. The group's polls add messages, which wait here until the runner reads them. */
export class TopicSource
  implements Source<unknown, TopicPosition, RawMessage>, SourceReader<RawMessage, TopicPosition>
{
  readonly topic: string;
  readonly partition: number;
  readonly start: TopicPosition;
  /** The offset that follows all that has been fetched. */
  fetched: number;
  /** Where the partition ended when it was last fetched from. */
  highOffset = 0;
  isPaused = false;
  /** While the group is not polled, there may be messages that nobody knows of. */
  isPolled = false;
  protected messages: RawMessage[] = [];
  protected bytes = 0;
  /** The position after all that has been read. */
  protected given: TopicPosition;
  /** Set while a read waits, and nothing has come for it. */
  private onNews: (() => void) | undefined = undefined;
  private awaitedSince = performance.now();
  private fetchedAtLastLook = -1;

  constructor(
    { topic, partition, offset, savedOffset, taken }: SourceStart,
    readonly parse: (message: RawMessage) => unknown,
  ) {
    this.topic = topic;
    this.partition = partition;
    this.fetched = offset;
    this.start = { last: offset - 1, next: offset, taken };
    this.given = { ...this.start, next: savedOffset };
  }

  /** 1 or more if no more messages should be fetched. */
  get fullness(): number {
    return (this.bytes + this.messages.length * BYTES_PER_MESSAGE) / MOST_BYTES;
  }

  get hasMore(): boolean {
    const isOnItsWay = this.highOffset > this.fetched && performance.now() - this.awaitedSince < PATIENCE;
    return !this.onNews || isOnItsWay || !this.isPolled;
  }

  open(): this {
    return this;
  }

  summarize({ last }: TopicPosition): number {
    return last;
  }

  read(): Batch | Promise<Batch> {
    if (!this.hasNews) return new Promise<void>((resolve) => (this.onNews = resolve)).then(() => this.read());
    const batch = this.nextBatch();
    this.given = batch.positionAfter(batch.values.length);
    return batch;
  }

  add(message: RawMessage): void {
    if (message.offset < this.fetched)
      throw new RetriableError(`Kafka: the offsets of ${this.topic}, partition ${this.partition} went back`);
    this.messages.push(message);
    this.bytes += message.size;
    this.fetched = message.offset + 1;
  }

  /** The markers of transactions and aborted messages have offsets too, but are never handed over. */
  passOver(position: number): void {
    this.fetched = Math.max(this.fetched, position);
  }

  /** Called after each poll. */
  noteEnd(highOffset: number): void {
    if (this.messages.length || this.highOffset <= this.fetched) this.awaitedSince = performance.now();
    this.highOffset = Math.max(this.highOffset, highOffset);
    if (!this.hasNews) return;
    this.onNews?.();
    this.onNews = undefined;
  }

  /** Whether nothing has been fetched since this was last asked, though it is wanted. */
  standsStill(): boolean {
    const still = this.fetched === this.fetchedAtLastLook && !this.isPaused;
    this.fetchedAtLastLook = this.fetched;
    return still;
  }

  protected get hasNews(): boolean {
    return this.messages.length > 0 || this.fetched !== this.given.next;
  }

  protected nextBatch(): Batch {
    const { messages, fetched, given } = this;
    const positionAfter = (count: number) => ({
      last: messages[count - 1]?.offset ?? given.last,
      next: messages[count]?.offset ?? fetched,
    });
    this.messages = [];
    this.bytes = 0;
    return { values: messages, positionAfter, arrivalOf: (index) => messages[index].timestamp };
  }
}
