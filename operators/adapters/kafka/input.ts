import type { RawMessage } from './client';
import { PassingTrouble } from './trouble';

/** What may wait in an input before it is fetched from no more. */
const MOST_BYTES = 8 * 2 ** 20;
/** About what a message takes in memory, beside its value. */
const BYTES_PER_MESSAGE = 300;

/** Offsets that are this slow to come are no longer waited for, as they may hold no message. */
const PATIENCE = 10_000;

/** One partition of one input topic, and the messages that have been fetched from it but not yet used. */
export class Input {
  /** The offset of the last message that was taken. */
  lastOffset: number;
  /** Where the partition ended when it was last fetched from. */
  highOffset = 0;
  /** When a message last came, or else when the partition was taken over. */
  heardAt = performance.now();
  paused = false;
  private queue: RawMessage[] = [];
  private awaitedSince = performance.now();
  private taken = 0;
  private bytes = 0;
  private fetchedAtLastLook = -1;

  constructor(
    readonly topic: string,
    readonly partition: number,
    /** The offset that follows all that has been fetched. */
    public fetched: number,
  ) {
    this.lastOffset = fetched - 1;
  }

  get waiting(): number {
    return this.queue.length - this.taken;
  }

  /** 1 or more if no more messages should be fetched. */
  get fullness(): number {
    return (this.bytes + this.waiting * BYTES_PER_MESSAGE) / MOST_BYTES;
  }

  /** The offset to go on from after a restart. */
  get next(): number {
    return this.waiting ? this.queue[this.taken].offset : this.fetched;
  }

  get lag(): number {
    return Math.max(0, this.highOffset - this.next);
  }

  /** Whether it has a message to give, here or on its way. */
  get hasMore(): boolean {
    return this.waiting > 0 || (this.lag > 0 && performance.now() - this.awaitedSince < PATIENCE);
  }

  /** The Kafka timestamp of the next message. One that is still on its way may have any. */
  get nextTimestamp(): number {
    return this.waiting ? this.queue[this.taken].timestamp : -Infinity;
  }

  /** Called after each poll. */
  noteEnd(highOffset: number): void {
    const now = performance.now();
    if (this.waiting) this.heardAt = now;
    if (this.waiting || !this.lag) this.awaitedSince = now;
    this.highOffset = Math.max(this.highOffset, highOffset);
  }

  add(message: RawMessage): void {
    if (message.offset < this.fetched)
      throw new PassingTrouble(`Kafka: the offsets of ${this.topic}, partition ${this.partition} went back`);
    this.queue.push(message);
    this.bytes += message.size;
    this.fetched = message.offset + 1;
  }

  /** The markers of transactions and aborted messages have offsets too, but are never handed over. */
  passOver(position: number): void {
    this.fetched = Math.max(this.fetched, position);
  }

  /** Whether nothing has been fetched since this was last asked, though it is wanted. */
  standsStill(): boolean {
    const still = this.fetched === this.fetchedAtLastLook && !this.paused;
    this.fetchedAtLastLook = this.fetched;
    return still;
  }

  take(): RawMessage {
    const message = this.queue[this.taken++];
    this.lastOffset = message.offset;
    this.bytes -= message.size;
    if (2 * this.taken >= this.queue.length) {
      this.queue = this.queue.slice(this.taken);
      this.taken = 0;
    }
    return message;
  }
}
