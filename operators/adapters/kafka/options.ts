import type { Observable } from 'rxjs';
import { check, checkCount, checkFunction } from '../../../src/model/checks';
import type { Timed } from '../../../src/model/notifications';
import { toCallback, type Sink } from '../../../src/model/sink';
import { toMillis, type Duration } from '../../../src/model/duration';
import type { Client, ClientConfig, KafkaClient, KafkaMessage, KafkaRecord } from './client';

/** A partition's figures, reported after each commit. */
export interface KafkaMetrics {
  partition: number;
  /** The last input offset that the commit covers. */
  offset: number;
  /** How many offsets the partition had past that, when it was last read. */
  lag: number;
  /** Records written to the output, late and invalid topics. */
  records: number;
  snapshotBytes: number;
  commitMs: number;
  /** How long this process took to take the partition over. */
  restoreMs: number;
}

/** Options of `runOnKafka`. */
export interface KafkaJobOptions<T, R> {
  kafka: KafkaClient;
  groupId: string;
  /** The topic to read. It must be partitioned by the window key. */
  input: string;
  /** The topic for the results. */
  output: string;
  /** Subscribed to once for each assigned partition. It must be synchronous, apart from this package's timers. */
  pipeline: (source: Observable<T>, partition: number) => Observable<R | Timed<R>>;
  /** Default: the message's value as JSON. */
  decode?: (message: KafkaMessage) => T;
  /** Default: the result as JSON, under its `key` if it has one. */
  encode?: (result: R) => KafkaRecord;
  /** A compacted topic, which is made if it is missing. Default `<groupId>-<input>-state`. */
  stateTopic?: string;
  /** Takes late elements, as JSON of `{ key, value, timestamp }`. */
  lateTopic?: string;
  /** Takes the messages that `decode` throws on, as they are. Without it, such a message stops the job. */
  invalidTopic?: string;
  /** The longest wait from a change to its commit. Default `'1s'`. */
  commitInterval?: Duration;
  /** With this many uncommitted records a partition commits at once, and reading waits. Default 20,000. */
  maxBuffered?: number;
  /** Commits and stops. No window fires early. */
  signal?: AbortSignal;
  onMetrics?: Sink<KafkaMetrics>;
  /** Hears of each failure that the job recovers from by starting again at its last commit. */
  onRetry?: Sink<Error>;
  /** More librdkafka settings, such as `'session.timeout.ms'`. Those that the guarantees rest on cannot be changed. */
  consumerConfig?: ClientConfig;
  producerConfig?: ClientConfig;
}

export type Job = ReturnType<typeof toJob>;

/** Checks the options, and fills in their defaults. */
export function toJob(options: KafkaJobOptions<unknown, unknown>) {
  const { kafka, groupId, input, output, pipeline, lateTopic, invalidTopic, consumerConfig, producerConfig } =
    options;
  const {
    stateTopic = `${groupId}-${input}-state`,
    maxBuffered = 20_000,
    decode = fromJson,
    encode = toJson,
  } = options;
  check(
    typeof kafka?.consumer === 'function',
    'kafka',
    'a KafkaJS.Kafka of @confluentinc/kafka-javascript',
    typeof kafka,
  );
  check(typeof groupId === 'string' && groupId, 'groupId', 'some text', groupId);
  const optional = Object.entries({ lateTopic, invalidTopic }).filter(([, topic]) => topic !== undefined);
  for (const [name, topic] of [...Object.entries({ input, output, stateTopic }), ...optional]) {
    check(typeof topic === 'string' && /^[\w.-]{1,249}$/.test(topic), name, "a topic's name", topic);
    check(name === 'input' || topic !== input, name, 'another topic than input', topic);
  }
  for (const [name, callback] of Object.entries({ pipeline, decode, encode })) checkFunction(callback, name);
  checkCount(maxBuffered, 'maxBuffered');
  return {
    client: kafka as Client,
    groupId,
    input,
    output,
    stateTopic,
    lateTopic,
    invalidTopic,
    pipeline,
    decode,
    encode,
    maxBuffered,
    commitInterval: toMillis(options.commitInterval ?? '1s', 'commitInterval', 1),
    onMetrics: options.onMetrics && toCallback(options.onMetrics, 'onMetrics'),
    onRetry: options.onRetry && toCallback(options.onRetry, 'onRetry'),
    consumerConfig: {
      'partition.assignment.strategy': 'cooperative-sticky',
      'auto.offset.reset': 'earliest',
      'js.consumer.max.batch.size': 1000,
      // The client's default pauses for a second whenever its queue has been full.
      'fetch.queue.backoff.ms': 10,
      ...consumerConfig,
      'group.id': groupId,
      'enable.auto.commit': false,
      'isolation.level': 'read_committed',
      'allow.auto.create.topics': false,
    },
    producerConfig: {
      partitioner: 'murmur2_random',
      retries: 2 ** 31 - 1,
      ...producerConfig,
      'enable.idempotence': true,
      acks: -1,
    },
  };
}

function fromJson({ value }: KafkaMessage): unknown {
  if (!value) throw new TypeError('the message has no value');
  return JSON.parse(value.toString());
}

export function toJson(result: unknown): KafkaRecord {
  const key = (result as { key?: unknown } | undefined)?.key;
  return {
    key: typeof key === 'string' ? key : (stringify(key) ?? null),
    value: stringify(result) ?? 'null',
  };
}

function stringify(value: unknown): string | undefined {
  return JSON.stringify(value, (_, part: unknown) => {
    if (part instanceof Map || part instanceof Set) return [...part];
    return typeof part === 'bigint' ? `${part}` : part;
  });
}
