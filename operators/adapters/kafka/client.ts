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

export interface GroupOffset extends Required<TopicPartition> {
  metadata?: string;
}

/** A message as librdkafka gives it. */
export interface RawMessage extends Required<TopicPartition> {
  key: Buffer | null;
  value: Buffer | null;
  size: number;
  timestamp: number;
  leaderEpoch?: number;
  headers?: Record<string, Buffer>[];
}

export interface Watermarks {
  lowOffset: number;
  highOffset: number;
}

export interface TopicMetadata {
  name: string;
  topicId?: { base64?: string };
  partitions: { replicas: unknown[] }[];
  authorizedOperations?: number[];
}

export interface Connection {
  connect(): Promise<void>;
  disconnect(): Promise<void>;
}

export interface Admin extends Connection {
  listTopics(): Promise<string[]>;
  fetchTopicMetadata(options: {
    topics: string[];
    includeAuthorizedOperations?: boolean;
  }): Promise<TopicMetadata[]>;
  createTopics(options: { topics: object[] }): Promise<boolean>;
  deleteTopicRecords(options: { topic: string; partitions: object[] }): Promise<unknown>;
  fetchTopicOffsets(topic: string): Promise<{ partition: number; low: string; high: string }[]>;
}

export type Done<T> = (error: unknown, result: T) => void;

/** The librdkafka consumer inside a `WrappedConsumer`. The wrapper only logs its errors, and cannot read outside a group. */
export interface RawConsumer {
  globalConfig: ClientConfig;
  subscribe(topics: string[]): void;
  assign(partitions: TopicPartition[]): void;
  unassign(): void;
  incrementalUnassign(partitions: TopicPartition[]): void;
  rebalanceProtocol(): string;
  pause(partitions: TopicPartition[]): void;
  resume(partitions: TopicPartition[]): void;
  setDefaultConsumeTimeout(millis: number): void;
  consume(count: number, done: Done<RawMessage[]>): void;
  position(): Partial<TopicPartition>[];
  committed(partitions: TopicPartition[], timeout: number, done: Done<(GroupOffset | Error)[]>): void;
  getWatermarkOffsets(topic: string, partition: number): Watermarks;
  queryWatermarkOffsets(topic: string, partition: number, timeout: number, done: Done<Watermarks>): void;
}

export interface WrappedConsumer extends Connection {
  _getInternalClient(): RawConsumer;
}

/** The librdkafka producer inside a `Producer`. The wrapper crashes the process on "coordinator not available". */
export interface RawProducer {
  globalConfig: ClientConfig;
  on(event: 'delivery-report', listener: Done<{ topic: string }>): void;
  beginTransaction(done: Done<void>): void;
  sendOffsetsToTransaction(
    offsets: GroupOffset[],
    consumer: RawConsumer,
    timeout: number,
    done: Done<void>,
  ): void;
  commitTransaction(timeout: number, done: Done<void>): void;
  abortTransaction(timeout: number, done: Done<void>): void;
}

export interface Producer extends Connection {
  send(batch: { topic: string; messages: KafkaRecord[] }): Promise<{ baseOffset: string }[]>;
  _getInternalClient(): RawProducer;
}

export interface Client {
  admin(): Admin;
  consumer(config: ClientConfig): WrappedConsumer;
  producer(config: ClientConfig): Producer;
}

/** Refuses another library's consumer or producer. */
export function checked<T extends WrappedConsumer | Producer>(connection: T): T {
  if (typeof connection._getInternalClient === 'function') return connection;
  throw new TypeError(
    'kafka must be a KafkaJS.Kafka of @confluentinc/kafka-javascript 1.9, ' +
      'but this client has no _getInternalClient. The kafkajs package will not do',
  );
}

/** A call of the raw client, as a promise. */
export function called<T>(call: (done: Done<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => call((error, result) => (error ? reject(error) : resolve(result))));
}

/** A connection that fails to close is of no more use either way. */
export async function hangUp(connection: Connection): Promise<void> {
  await connection.disconnect().catch(() => {});
}
