import { setTimeout as sleep } from 'node:timers/promises';
import {
  called,
  checked,
  hangUp,
  type WrappedConsumer,
  type Done,
  type KafkaRecord,
  type Producer,
  type RawProducer,
} from './client';
import { metadataWith } from './first-offset';
import type { Job } from './job';
import { largestIn, sizeOf, withLargestShortened } from './records';
import type { Settings } from './settings';
import { claimRecord, readState, stateRecords, type StateChange, type StoredState } from './state-topic';
import type { Topics } from './topics';
import { allDone, Code, codeOf, connect, isRetriable, RetriableError, talk, toJobError } from './errors';

export type RecordsByTopic = Map<string, KafkaRecord[]>;

/** What the partitions of one process share. */
export interface Cluster {
  readonly job: Job;
  readonly settings: Settings;
  readonly topics: Topics;
  readonly consumer: WrappedConsumer;
}

/** What tells a partition's tasks apart. */
export interface TaskNames {
  readonly transactionalId: string;
  readonly stateTopic: string;
  /** For one whose records may be larger than the client allows by default. */
  readonly largestRecord?: number;
}

/** Well below the 100,000 records and 1 GB that the client's queue holds. */
const RECORDS_PER_SEND = 10_000;
const BYTES_PER_SEND = 32 * 2 ** 20;
const ATTEMPTS = 5;
/** A waiting call takes one of Node's four threads, so a long wait is made of short ones. */
const CALL_TIMEOUT = 5000;
const DEFAULT_TRANSACTION_TIMEOUT = 60_000;

/**
 * A partition's transactions. The transactional id belongs to the partition, not the process, so a new owner's
 * connect fences the old owner and aborts its open transaction.
 */
export class TransactionalProducer {
  private readonly producer: Producer;
  /** How many pieces the committed checkpoint has. */
  private pieces = 0;
  /** A broker's lasting refusal of a record. The other records then fail too, for reasons that look passing. */
  private refusal: { topic: string; error: unknown } | undefined = undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly partition: number,
    private readonly names: TaskNames,
  ) {
    const { job, settings } = cluster;
    const config = {
      ...settings.producer,
      'message.max.bytes': Math.max(Number(settings.producer['message.max.bytes']), names.largestRecord ?? 0),
      'transactional.id': names.transactionalId,
    };
    this.producer = checked(job.client.producer(config));
  }

  /** Fences any other owner, and gives what it last committed. */
  async claim(): Promise<StoredState | undefined> {
    const { producer, partition } = this;
    const { job, settings } = this.cluster;
    const { stateTopic } = this.names;
    await connect(producer);
    this.client.on('delivery-report', (error, { topic }) => this.noteRefusal(topic, error));
    await this.begin();
    const [{ baseOffset }] = await this.send(stateTopic, [claimRecord(partition)]);
    await this.end();
    if (+baseOffset === 0) return undefined;

    const config = { ...settings.consumer, 'auto.offset.reset': 'earliest', 'fetch.wait.max.ms': 10 };
    const state = await readState(job.client.consumer(config), stateTopic, partition, +baseOffset);
    this.pieces = state?.pieces.length ?? 0;
    return state;
  }

  /** Commits results, state and offsets, all or none. */
  async commit(byTopic: RecordsByTopic, change: StateChange, note: string): Promise<void> {
    const { records, pieces } = stateRecords(this.partition, change, this.pieces);
    byTopic.set(this.names.stateTopic, records);
    for (let attempt = 1; ;) {
      await this.begin();
      try {
        await this.fill([...byTopic], change, note);
        break;
      } catch (failure) {
        const aborted = await this.abort();
        const { refusal } = this;
        const error = refusal ? toJobError(refusal.error, `write to ${refusal.topic}`) : failure;
        this.shrinkRefusedBatches(byTopic);
        if (aborted && this.shortenRefused(byTopic)) continue;
        // A rebalance refuses the offsets for a moment, even of a partition that stays here.
        if (!aborted || !(error instanceof RetriableError) || attempt === ATTEMPTS) throw error;
        await sleep(100 * attempt++);
      }
    }
    // Never begun anew here: if it fails, only the state topic can tell whether it took effect.
    await this.end();
    this.pieces = pieces;
  }

  close(): Promise<void> {
    return hangUp(this.producer);
  }

  private get client(): RawProducer {
    return this.producer._getInternalClient();
  }

  private async fill(
    writes: [string, KafkaRecord[]][],
    { progress }: StateChange,
    note: string,
  ): Promise<void> {
    const { client, partition } = this;
    const { consumer, topics } = this.cluster;
    await allDone([topics.verify(), ...writes.map(([topic, records]) => this.sendAll(topic, records))]);
    const offsets = progress.map(({ topic, next }) => ({
      topic,
      partition,
      offset: next,
      metadata: metadataWith(note),
    }));
    await this.patiently('commit the offsets', (done) =>
      client.sendOffsetsToTransaction(offsets, consumer._getInternalClient(), CALL_TIMEOUT, done),
    );
  }

  private async sendAll(topic: string, records: KafkaRecord[]): Promise<void> {
    for (let end = 0; end < records.length;) {
      const start = end;
      const limit = Math.min(records.length, start + RECORDS_PER_SEND);
      for (let bytes = 0; end < limit && bytes < BYTES_PER_SEND; end++) bytes += sizeOf(records[end]);
      await this.send(topic, records.slice(start, end));
    }
  }

  private async send(topic: string, records: KafkaRecord[]) {
    try {
      // Copies, as the client rewrites the records that it is given, and they may be sent again.
      return await this.producer.send({ topic, messages: records.map((record) => ({ ...record })) });
    } catch (error) {
      this.noteRefusal(topic, error);
      throw toJobError(error, `write to ${topic}`);
    }
  }

  private noteRefusal(topic: string, error: unknown): void {
    if (error && !isRetriable(error)) this.refusal ??= { topic, error };
  }

  /** The topic that has refused a record, or a batch, as too large. */
  private get overfilledTopic(): string | undefined {
    const code = codeOf(this.refusal?.error);
    return code === Code.messageTooLarge || code === Code.batchTooLarge ? this.refusal!.topic : undefined;
  }

  /** The client cannot read a topic's limit, nor split a batch. So the job starts again with smaller ones. */
  private shrinkRefusedBatches(byTopic: RecordsByTopic): void {
    const topic = this.overfilledTopic;
    const records = (topic && byTopic.get(topic)) || [];
    const batchBytes = Number(this.client.globalConfig['batch.size']);
    if (records.length < 2 || largestIn(records) >= batchBytes) return;
    const smaller = Math.floor(batchBytes / 4);
    this.cluster.settings.producer['batch.size'] = Math.max(1, smaller);
    if (smaller)
      throw new RetriableError(
        `Kafka: ${topic} refuses batches of ${batchBytes} bytes, so they are made smaller`,
      );
  }

  /** A message that is too large for `invalidTopic` or `deadLetters` must not stop the job. True if it is worth another try. */
  private shortenRefused(byTopic: RecordsByTopic): boolean {
    const topic = this.overfilledTopic;
    const { invalidTopic, deadLetters } = this.cluster.job;
    if (!topic || (topic !== invalidTopic && topic !== deadLetters)) return false;
    const records = withLargestShortened(byTopic.get(topic)!, topic === deadLetters);
    if (!records || largestIn(records) >= largestIn(byTopic.get(topic)!)) return false;
    byTopic.set(topic, records);
    this.refusal = undefined;
    return true;
  }

  private begin(): Promise<void> {
    return talk('begin a transaction', () => called((done) => this.client.beginTransaction(done)));
  }

  private end(): Promise<void> {
    return this.patiently('commit', (done) => this.client.commitTransaction(CALL_TIMEOUT, done));
  }

  /** It waits for the answer to each record, so any refusal is known after it. */
  private abort(): Promise<boolean> {
    return this.patiently('abort', (done) => this.client.abortTransaction(CALL_TIMEOUT, done)).then(
      () => true,
      () => false,
    );
  }

  /** Gives a step as long as the transaction has. Called again after a timeout, a step goes on where it was. */
  private async patiently(doing: string, step: (done: Done<void>) => void): Promise<void> {
    const { globalConfig } = this.client;
    const deadline =
      performance.now() + Number(globalConfig['transaction.timeout.ms'] ?? DEFAULT_TRANSACTION_TIMEOUT);
    for (;;) {
      try {
        return await called(step);
      } catch (error) {
        if (!(error as { isRetriable?: boolean }).isRetriable || performance.now() >= deadline)
          throw toJobError(error, doing);
        await sleep(100);
      }
    }
  }
}
