import type { RawMessage } from '../client';
import { placeOf } from '../records';
import { TopicSource, type Batch, type SourceStart } from '../topic-source';
import { unpack, type WatermarkReport } from './repartition-records';

/** A message of an input, with the offset of the repartition record that has brought it. */
export interface RekeyedMessage extends RawMessage {
  carrier: number;
}

/** One partition of a repartition topic. It gives the input's own messages, and a commit may fall within a record. */
export class RepartitionSource extends TopicSource {
  /** The offset of the record that was opened last. */
  carrier = -1;
  /** While this is set, it takes nothing in. */
  isHeld = false;

  constructor(
    start: SourceStart,
    parse: (message: RawMessage) => unknown,
    private readonly inputTopic: string,
    /** Called when all messages before the reports have been taken. */
    private readonly onReports: (reports: WatermarkReport[], carrier: number) => void,
  ) {
    super({ ...start, taken: start.taken ?? 0 }, parse);
  }

  override get hasMore(): boolean {
    return !this.isHeld && super.hasMore;
  }

  protected override get hasNews(): boolean {
    return !this.isHeld && super.hasNews;
  }

  protected override nextBatch(): Batch {
    const { given, start } = this;
    const record = this.messages.shift();
    const end = {
      last: record?.offset ?? given.last,
      next: this.messages[0]?.offset ?? this.fetched,
      taken: 0,
    };
    if (!record) return { values: [], positionAfter: () => end };
    this.bytes -= record.size;
    this.carrier = record.offset;
    const skipped = record.offset === start.next ? start.taken! : 0;
    const values = this.messagesIn(record).slice(skipped);
    return {
      values,
      positionAfter: (count) =>
        count < values.length ? { last: given.last, next: record.offset, taken: skipped + count } : end,
      arrivalOf: (index) => values[index].timestamp,
    };
  }

  private messagesIn(record: RawMessage): RawMessage[] {
    const contents = unpack(record.value, this.inputTopic);
    if (!contents)
      throw new Error(`The message at ${placeOf(record)} is not the job's own: only the job may write there`);
    if ('reports' in contents) {
      this.onReports(contents.reports, record.offset);
      return [];
    }
    for (const message of contents.messages) (message as RekeyedMessage).carrier = record.offset;
    return contents.messages;
  }
}
