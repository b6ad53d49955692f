import type { Observable } from 'rxjs';
import { check, checkCount, checkFunction, checkOneOf } from '../../../src/model/checks';
import type { Timed } from '../../../src/model/notifications';
import { toCallback, type Sink } from '../../../src/model/sink';
import { toMillis, type Duration } from '../../../src/model/duration';
import type { Client, ClientConfig, KafkaClient, KafkaMessage, KafkaRecord } from './client';
import { fromJson, toJson } from './records';
import { warnOfUnknownOptions } from '../../../src/model/option-names';

/** A partition's figures, reported after each commit. */
export interface KafkaMetrics {
  partition: number;
  /** The last input offset that the commit covers. */
  offset: number;
  /** How many offsets the partition had past that, when it was last read. */
  lag: number;
  /** Records written to the output, late and invalid topics. */
  records: number;
  /** The bytes of state in this commit: a whole snapshot, or only what has changed. */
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
  /** Takes the messages that `decode` throws on, or that have no valid timestamp. Without it, one stops the job. */
  invalidTopic?: string;
  /** Messages to pass over, such as one that stops the job. `topic` is needed only where there are several. */
  skip?: readonly { topic?: string; partition: number; offset: number }[];
  /** What to do when the group has committed offsets, but the state is gone. Default `'fail'`. */
  onMissingState?: 'fail' | 'continue';
  /** What to do when unread messages have been deleted, or an input has been made anew. Default `'fail'`. */
  onOutOfRange?: 'fail' | 'continue';
  /** The longest wait from a change to its commit. Default `'1s'`. */
  commitInterval?: Duration;
  /** With this many uncommitted records a partition commits at once, and reading waits. Default 20,000. */
  maxBuffered?: number;
  /** Commits and stops. No window fires early. */
  signal?: AbortSignal;
  /** How long a stop may take. If it has not committed by then, the promise rejects. Default `'20s'`. */
  stopTimeout?: Duration;
  onMetrics?: Sink<KafkaMetrics>;
  /** Hears of each failure that the job recovers from by starting again at its last commit. */
  onRetry?: Sink<Error>;
  /** More librdkafka settings, such as `'session.timeout.ms'`. Those that the guarantees rest on cannot be changed. */
  consumerConfig?: ClientConfig;
  producerConfig?: ClientConfig;
}

const OPTION_NAMES = Object.keys({
  kafka: true,
  groupId: true,
  input: true,
  output: true,
  pipeline: true,
  decode: true,
  encode: true,
  stateTopic: true,
  lateTopic: true,
  invalidTopic: true,
  skip: true,
  onMissingState: true,
  onOutOfRange: true,
  commitInterval: true,
  maxBuffered: true,
  signal: true,
  stopTimeout: true,
  onMetrics: true,
  onRetry: true,
  consumerConfig: true,
  producerConfig: true,
} satisfies Record<keyof KafkaJobOptions<unknown, unknown>, true>);

/** The values of `auto.offset.reset`, by what they mean. */
const OFFSET_RESETS: Record<string, 'earliest' | 'latest' | 'error'> = {
  earliest: 'earliest',
  smallest: 'earliest',
  beginning: 'earliest',
  latest: 'latest',
  largest: 'latest',
  end: 'latest',
  error: 'error',
};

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
    onMissingState = 'fail',
    onOutOfRange = 'fail',
  } = options;
  warnOfUnknownOptions('runOnKafka', options, OPTION_NAMES);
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
  checkOneOf(onMissingState, 'onMissingState', ['fail', 'continue']);
  checkOneOf(onOutOfRange, 'onOutOfRange', ['fail', 'continue']);
  const offsetReset = `${consumerConfig?.['auto.offset.reset'] ?? 'earliest'}`.toLowerCase();
  checkOneOf(offsetReset, 'auto.offset.reset', Object.keys(OFFSET_RESETS));
  return {
    client: kafka as Client,
    groupId,
    inputTopics: [input],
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
    stopTimeout: toMillis(options.stopTimeout ?? '20s', 'stopTimeout', 1),
    skip: toSkips(options.skip ?? [], [input]),
    onMissingState,
    onOutOfRange,
    offsetReset: OFFSET_RESETS[offsetReset],
    consumerConfig,
    producerConfig,
  };
}

function toSkips(skip: NonNullable<KafkaJobOptions<unknown, unknown>['skip']>, topics: string[]) {
  check(Array.isArray(skip), 'skip', 'a list of { partition, offset }', skip);
  return skip.map((place) => {
    const { topic = topics.length === 1 ? topics[0] : '', partition, offset } = Object(place) as typeof place;
    const isPlace = [partition, offset].every((number) => Number.isSafeInteger(number) && number >= 0);
    check(isPlace, 'An entry of skip', '{ partition, offset }, with whole numbers', place);
    checkOneOf(topic, 'The topic in skip', topics);
    return { topic, partition, offset };
  });
}
