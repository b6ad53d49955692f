import { check } from '../../../src/model/checks';
import { isStamped, kindOf } from '../../../src/model/notifications';
import type { SinkWriter, TwoPhaseSink } from '../../../src/runner/sink';
import type { KafkaRecord } from './client';
import type { Job } from './job';
import type { RecordsByTopic } from './transactional-producer';

/** Keeps a partition's records for the transaction of its next checkpoint. */
export class TopicSink implements TwoPhaseSink<unknown>, SinkWriter<unknown> {
  /** How many records wait. */
  size = 0;
  private records: RecordsByTopic = new Map();

  constructor(
    private readonly job: Job,
    /** Gets the records that led up to a snapshot, in the step that took it. */
    private readonly onPrepare: (records: RecordsByTopic, count: number) => void,
    private readonly explain: (error: unknown) => unknown,
  ) {}

  get isFull(): boolean {
    return this.size >= this.job.maxBuffered;
  }

  open(): this {
    return this;
  }

  write(output: unknown): void {
    if (kindOf(output) && !isStamped(output)) return;
    try {
      const record = this.job.encode(isStamped(output) ? output.value : output);
      check(typeof record === 'object' && record, 'The result of encode', 'a record with a value', record);
      this.post(this.job.output, record);
    } catch (error) {
      throw this.explain(error);
    }
  }

  post(topic: string, record: KafkaRecord): void {
    const records = this.records.get(topic);
    if (records) records.push(record);
    else this.records.set(topic, [record]);
    this.size++;
  }

  prepare(): void {
    this.onPrepare(this.records, this.size);
    this.records = new Map();
    this.size = 0;
  }
}
