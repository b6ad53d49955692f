import type { Observable } from 'rxjs';
import { check, checkCount, checkFunction, checkOneOf, checkOptions } from '../../../src/model/checks';
import { toMillis } from '../../../src/model/duration';
import { toCallback } from '../../../src/model/sink';
import type { Client, KafkaMessage } from './client';
import type { KafkaJobOptions, KafkaJoinOptions } from './options';
import { fromJson, toJson } from './records';

type Values = Record<string, unknown>;
export type AnyOptions = KafkaJobOptions<unknown, unknown> | KafkaJoinOptions<Values, unknown>;

/** A job's options, checked and with their defaults. */
export type Job = ReturnType<typeof toJob>;

/** A topic that a job reads, and the name by which its pipeline knows it. */
export interface InputTopic {
  readonly name: string;
  readonly topic: string;
  readonly decode: (message: KafkaMessage) => unknown;
}

const OPTION_NAMES = Object.keys({
  kafka: true,
  groupId: true,
  input: true,
  inputs: true,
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
  onMismatch: true,
  onRestore: true,
  commitInterval: true,
  maxBuffered: true,
  signal: true,
  stopTimeout: true,
  onMetrics: true,
  onRetry: true,
  consumerConfig: true,
  producerConfig: true,
} satisfies Record<keyof KafkaJobOptions<unknown, unknown> | 'inputs', true>);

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

export function toJob(options: AnyOptions) {
  const { kafka, groupId, output, lateTopic, invalidTopic, consumerConfig, producerConfig } = options;
  checkOptions(options, OPTION_NAMES);
  const sources = sourcesOf(options);
  const inputTopics = sources.map(({ topic }) => topic);
  const {
    stateTopic = `${groupId}-${inputTopics[0]}-state`,
    maxBuffered = 20_000,
    encode = toJson,
    onMissingState = 'fail',
    onOutOfRange = 'fail',
    onMismatch = 'fail',
  } = options;
  check(
    typeof kafka?.consumer === 'function',
    'kafka',
    'a KafkaJS.Kafka of @confluentinc/kafka-javascript',
    typeof kafka,
  );
  check(typeof groupId === 'string' && groupId, 'groupId', 'some text', groupId);
  const optional = Object.entries({ lateTopic, invalidTopic }).filter(([, topic]) => topic !== undefined);
  for (const [name, topic] of [...Object.entries({ output, stateTopic }), ...optional]) {
    checkTopic(topic, name);
    check(!inputTopics.includes(topic!), name, 'another topic than input', topic);
  }
  checkFunction(options.pipeline, 'pipeline');
  checkFunction(encode, 'encode');
  checkOneOf(onMismatch, 'onMismatch', ['fail', 'keep', 'discard']);
  checkCount(maxBuffered, 'maxBuffered');
  checkOneOf(onMissingState, 'onMissingState', ['fail', 'continue']);
  checkOneOf(onOutOfRange, 'onOutOfRange', ['fail', 'continue']);
  const offsetReset = `${consumerConfig?.['auto.offset.reset'] ?? 'earliest'}`.toLowerCase();
  checkOneOf(offsetReset, 'auto.offset.reset', Object.keys(OFFSET_RESETS));
  return {
    client: kafka as Client,
    groupId,
    inputs: sources,
    inputTopics,
    output,
    stateTopic,
    lateTopic,
    invalidTopic,
    pipeline: pipelineOf(options),
    encode,
    maxBuffered,
    commitInterval: toMillis(options.commitInterval ?? '1s', 'commitInterval', 1),
    onMetrics: options.onMetrics && toCallback(options.onMetrics, 'onMetrics'),
    onRetry: options.onRetry && toCallback(options.onRetry, 'onRetry'),
    stopTimeout: toMillis(options.stopTimeout ?? '20s', 'stopTimeout', 1),
    skip: toSkips(options.skip ?? [], inputTopics),
    onMismatch,
    onRestore: options.onRestore && toCallback(options.onRestore, 'onRestore'),
    onMissingState,
    onOutOfRange,
    offsetReset: OFFSET_RESETS[offsetReset],
    consumerConfig,
    producerConfig,
  };
}

function isJoin(options: AnyOptions): options is KafkaJoinOptions<Values, unknown> {
  return 'inputs' in options && options.inputs !== undefined;
}

function checkTopic(topic: unknown, name: string): void {
  check(typeof topic === 'string' && /^[\w.-]{1,249}$/.test(topic), name, "a topic's name", topic);
}

/** By topic, since the first names the state topic and the transactions, and the order of `inputs` must not matter. */
function sourcesOf(options: AnyOptions): InputTopic[] {
  if (!isJoin(options)) {
    const { input, decode = fromJson } = options;
    checkTopic(input, 'input');
    checkFunction(decode, 'decode');
    return [{ name: input, topic: input, decode }];
  }
  const { inputs, decode = fromJson, input } = options as typeof options & { input?: unknown };
  check(input === undefined, 'input', 'left out where there are inputs', input);
  check(typeof inputs === 'object' && inputs, 'inputs', 'topics by name, or a list of topics', inputs);
  const named = Array.isArray(inputs) ? inputs.map((topic) => [topic, topic]) : Object.entries(inputs);
  const topics = new Set(named.map(([, topic]) => topic));
  check(topics.size && topics.size === named.length, 'inputs', 'one or more different topics', inputs);
  if (typeof decode !== 'function') {
    check(typeof decode === 'object' && decode, 'decode', 'a function, or one for each name', decode);
    const names = named.map(([name]) => name);
    for (const name of Object.keys(decode)) checkOneOf(name, 'A name in decode', names);
  }
  const sources = named.map(([name, topic]): InputTopic => {
    const own = typeof decode === 'function' ? decode : (decode[name] ?? fromJson);
    checkTopic(topic, `The input ${name}`);
    checkFunction(own, `The decode of ${name}`);
    return { name, topic, decode: own };
  });
  return sources.sort((a, b) => (a.topic < b.topic ? -1 : 1));
}

/** Either form of `pipeline`, as a function of one observable for each source. */
function pipelineOf(options: AnyOptions) {
  return (sources: Record<string, Observable<unknown>>, partition: number): Observable<unknown> =>
    isJoin(options)
      ? options.pipeline(sources, partition)
      : options.pipeline(sources[options.input], partition);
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
