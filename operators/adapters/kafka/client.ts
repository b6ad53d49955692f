// The parts of @confluentinc/kafka-javascript that are used here. Users pass the client in, so it is never imported.

/** A `KafkaJS.Kafka` of `@confluentinc/kafka-javascript`. */
export interface KafkaClient {
  admin(): unknown;
  consumer(config: never): unknown;
  producer(config: never): unknown;
}

/** A message that was read. */
export interface KafkaMessage {
  key: Buffer | null;
  value: Buffer | null;
  offset: string;
  timestamp: string;
  headers?: Record<string, Buffer | string | (Buffer | string)[] | undefined>;
}

/** A message to write. */
export interface KafkaRecord {
  key?: Buffer | string | null;
  value: Buffer | string | null;
  partition?: number;
  timestamp?: string;
  headers?: KafkaMessage['headers'];
}

export type ClientConfig = Record<string, unknown>;

export interface TopicPartition {
  topic: string;
  partition: number;
  offset?: number;
}

export interface Batch {
  partition: number;
  highWatermark: string;
  messages: KafkaMessage[];
}

interface Connection {
  connect(): Promise<void>;
  disconnect(): Promise<void>;
}

export interface Admin extends Connection {
  listTopics(): Promise<string[]>;
  fetchTopicMetadata(options: { topics: string[] }): Promise<{ partitions: unknown[] }[]>;
  createTopics(options: { topics: object[] }): Promise<boolean>;
}

export interface Consumer extends Connection {
  subscribe(subscription: { topic: string }): Promise<void>;
  run(config: { eachBatch(payload: { batch: Batch }): Promise<void> }): Promise<void>;
  /** The only way to read a partition without joining a group. */
  _getInternalClient(): {
    assign(partitions: TopicPartition[]): void;
    setDefaultConsumeTimeout(millis: number): void;
    consume(
      count: number,
      done: (error: unknown, messages: Pick<KafkaMessage, 'key' | 'value' | 'offset'>[]) => void,
    ): void;
  };
}

export interface Producer extends Connection {
  transaction(): Promise<unknown>;
  send(batch: { topic: string; messages: KafkaRecord[] }): Promise<{ baseOffset: string }[]>;
  sendOffsets(offsets: { consumer: Consumer; topics: object[] }): Promise<void>;
  commit(): Promise<void>;
  abort(): Promise<void>;
}

export interface Client {
  admin(): Admin;
  consumer(config: ClientConfig): Consumer;
  producer(config: ClientConfig): Producer;
}

export const ASSIGN_PARTITIONS = -175;

/** Codes that no retry mends: bad settings, no permission, and records that the broker refuses. */
const LASTING_CODES = [-186, -169, 10, 17, 18, 29, 30, 31, 38, 40, 50, 53, 58, 87];

/** A failure of the brokers or the network, after which the job starts again from its last commit. */
export class PassingTrouble extends Error {}

/** Runs calls to the client, and tells passing failures from lasting ones. */
export async function talk<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const { code, message } = Object(error) as { code?: unknown; message?: string };
    if (typeof code !== 'number' || LASTING_CODES.includes(code)) throw error;
    throw new PassingTrouble(`Kafka: ${message} (${code})`, { cause: error });
  }
}

/** A connection that fails to close is of no more use either way. */
export async function hangUp(connection: Connection): Promise<void> {
  await connection.disconnect().catch(() => {});
}
