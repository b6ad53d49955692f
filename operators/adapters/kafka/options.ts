import type { Observable } from 'rxjs';
import type { Duration } from '../../../src/model/duration';
import type { Stamped, StreamSignal, Timed } from '../../../src/model/notifications';
import type { Sink } from '../../../src/model/sink';
import type { MismatchPolicy, RestoreReport } from '../../../src/state/matching';
import type { ClientConfig, KafkaClient, KafkaMessage, KafkaRecord } from './client';

/** A partition's figures, reported after each commit. */
export interface KafkaMetrics {
  partition: number;
  /** The last input offset that the commit covers. With several inputs, it is that of the first by topic name. */
  offset: number;
  /** How many offsets were left to read, in all inputs and their repartition topics, when those were last read. */
  lag: number;
  /** Records written to your topics: results, late elements and dead letters. */
  records: number;
  /** The bytes of state in this commit: a whole snapshot, or only what has changed. */
  snapshotBytes: number;
  commitMs: number;
  /** How long this process took to take the partition over. */
  restoreMs: number;
}

/** What a pipeline gives: one observable for `output`, or a record with one for each of `outputs`. */
type ResultsOf<R, Results> =
  Observable<R | Timed<R>> | { [Name in keyof Results]: Observable<Results[Name]> };

type ValueOf<Result> = Result extends Stamped<infer T> ? T : Result extends StreamSignal ? never : Result;

/** Options of `runOnKafka`. `Results` has the type of each output, if there are several. */
export interface KafkaJobOptions<T, R, Results = unknown> {
  kafka: KafkaClient;
  groupId: string;
  /** The topic to read. */
  input: string;
  /**
   * Brings all messages with one key to one pipeline, through a topic of the job's own. `'partition'` says that results
   * for each partition are meant. Without it, the job fails when it sees a stage's key in several partitions.
   */
  keyBy?: ((value: T) => unknown) | 'partition';
  /** The topic for the results. */
  output?: string;
  /** In place of `output`: a topic for each of the pipeline's outputs, under its name. All share one transaction. */
  outputs?: { [Name in Extract<keyof Results, string>]: string };
  /** Subscribed to once for each assigned partition. It must be synchronous, apart from this package's timers and `mapValuesAsync`. */
  pipeline: (source: Observable<T>, partition: number) => ResultsOf<R, Results>;
  /** Default: the message's value as JSON. A tombstone is then passed over. */
  decode?: (message: KafkaMessage) => T;
  /** One for all outputs, or one by name. Default: the result as JSON, under its `key` if it has one. */
  encode?:
    | ((result: R) => KafkaRecord)
    | { [Name in Extract<keyof Results, string>]?: (result: ValueOf<Results[Name]>) => KafkaRecord };
  /** A compacted topic, which is made if it is missing. Default `<groupId>-<input>-state`. */
  stateTopic?: string;
  /** Takes late elements, as JSON of `{ key, value, timestamp }`. */
  lateTopic?: string;
  /** A topic for what is unreadable or invalid, and late if there is no `lateTopic`, as JSON of a `DeadLetter`. The job then goes on. */
  deadLetters?: string;
  /** The job fails after this many dead letters in a row, or nearly in a row. Default 1,000. */
  maxRejected?: number;
  /** In place of `deadLetters`: takes, byte for byte, the messages that `decode` or `keyBy` throws on, or that have no valid timestamp. */
  invalidTopic?: string;
  /** Messages to pass over, such as one that stops the job. `topic` is needed only where there are several. */
  skip?: readonly { topic?: string; partition: number; offset: number }[];
  /** What to do when the group has committed offsets, but the state is gone. Default `'fail'`. */
  onMissingState?: 'fail' | 'continue';
  /** What to do when unread messages have been deleted, or an input has been made anew. Default `'fail'`. */
  onOutOfRange?: 'fail' | 'continue';
  /** For state of another pipeline: `'fail'` (the default), `'keep'` what still fits, or `'discard'` it. No message is read again. */
  onMismatch?: MismatchPolicy;
  /** Hears at each takeover of a partition which stages were restored, which start empty, and what was dropped. */
  onRestore?: Sink<RestoreReport & { partition: number }>;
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

/** Topics by name, or a list of topics that are their own names. */
export type InputTopics<Name extends string = string> = Readonly<Record<Name, string>> | readonly Name[];

type NamesIn<Inputs> = Inputs extends readonly string[] ? Inputs[number] : keyof Inputs & string;

/** Options of `runOnKafka` for a job that reads several topics, such as a join. `V` has each input's type by name. */
export interface KafkaJoinOptions<
  V,
  R,
  Inputs extends InputTopics = InputTopics<keyof V & string>,
  Results = unknown,
> extends Omit<KafkaJobOptions<unknown, R, Results>, 'input' | 'pipeline' | 'decode' | 'keyBy'> {
  /** The topics by name, or a list of topics that are their own names. */
  inputs: Inputs;
  /** One for all inputs, or one by name. Without it, a key must have the same partition in each topic. */
  keyBy?:
    | { [Name in keyof V & string]: (value: V[Name]) => unknown }
    | ((value: V[keyof V]) => unknown)
    | 'partition';
  /** Subscribed to once for each assigned partition, with that partition of each input. */
  pipeline: (
    sources: { [Name in NamesIn<Inputs>]: Observable<Name extends keyof V ? V[Name] : unknown> },
    partition: number,
  ) => ResultsOf<R, Results>;
  /** One for all inputs, or one by name. Default: the message's value as JSON. */
  decode?: { [Name in keyof V]?: (message: KafkaMessage) => V[Name] } | ((message: KafkaMessage) => unknown);
}
