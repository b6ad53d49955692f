import type { Observable } from 'rxjs';
import { check, checkCount, checkFunction, checkOneOf, checkOptions } from '../../../src/model/checks';
import { toMillis } from '../../../src/model/duration';
import { toCallback } from '../../../src/model/sink';
import { SIDE_SINKS } from '../../../src/runner/sink-marks';
import type { Outputs } from '../../runner/outputs';
import type { Client, KafkaMessage, KafkaRecord } from './client';
import type { InputTopics, KafkaJobOptions, KafkaJoinOptions } from './options';
import { fromJson, toJson } from './records';

type Values = Record<string, unknown>;
export type AnyOptions = KafkaJobOptions<unknown, unknown, Values> | AnyJoinOptions;
type AnyJoinOptions = KafkaJoinOptions<Values, unknown, InputTopics, Values>;

/** A job's options, checked and with their defaults. */
export type Job = ReturnType<typeof toJob>;

/** A topic that a job reads, and the name by which its pipeline knows it. */
export interface InputTopic {
  readonly name: string;
  readonly topic: string;
  readonly decode: (message: KafkaMessage) => unknown;
  /** With a `keyBy` that re-keys: the topic from which the pipeline reads it. */
  readonly repartition?: { readonly topic: string; readonly keyOf: (value: unknown) => unknown };
}

/** A topic that takes one of the pipeline's outputs. */
export interface OutputTopic {
  readonly name: string;
  /** What errors call it. */
  readonly option: string;
  readonly topic: string;
  readonly encode: (result: unknown) => KafkaRecord;
}

const OPTION_NAMES = Object.keys({
  kafka: true,
  groupId: true,
  input: true,
  inputs: true,
  output: true,
  outputs: true,
  pipeline: true,
  keyBy: true,
  decode: true,
  encode: true,
  stateTopic: true,
  lateTopic: true,
  invalidTopic: true,
  deadLetters: true,
  maxRejected: true,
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
  const {
    kafka,
    groupId,
    lateTopic,
    invalidTopic,
    deadLetters,
    maxRejected,
    consumerConfig,
    producerConfig,
  } = options;
  checkOptions(options, OPTION_NAMES);
  check(typeof groupId === 'string' && groupId, 'groupId', 'some text', groupId);
  const sources = withRepartitions(sourcesOf(options), options);
  const isRekeyed = sources.some(({ repartition }) => repartition);
  const inputTopics = sources.map(({ topic }) => topic);
  const {
    stateTopic = `${groupId}-${inputTopics[0]}-state`,
    maxBuffered = 20_000,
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
  const optional = Object.entries({ lateTopic, invalidTopic, deadLetters }).filter(
    ([, topic]) => topic !== undefined,
  );
  const outputs = outputsOf(options);
  const written = [...outputs.map(({ option, topic }) => [option, topic]), ...optional] as [string, string][];
  for (const [name, topic] of [...written, ['stateTopic', stateTopic]]) {
    checkTopic(topic, name);
    check(!inputTopics.includes(topic), name, 'another topic than input', topic);
  }
  check(!(deadLetters && invalidTopic), 'invalidTopic', 'left out where there are deadLetters', invalidTopic);
  if (maxRejected !== undefined) check(deadLetters, 'deadLetters', 'given with maxRejected', deadLetters);
  if (maxRejected !== undefined && maxRejected !== Infinity) checkCount(maxRejected, 'maxRejected');
  checkFunction(options.pipeline, 'pipeline');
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
    outputs,
    hasNamedOutputs: options.outputs !== undefined,
    /** All of the user's topics that it writes to. */
    writtenTopics: [...new Set(written.map(([, topic]) => topic))],
    /** Whether keys are brought together, are meant to be apart, or must be together already. */
    keyBy: isRekeyed ? ('rekey' as const) : (options.keyBy as 'partition' | undefined),
    stateTopic,
    rekeyStateTopic: isRekeyed ? `${sources[0].repartition!.topic}-state` : undefined,
    lateTopic,
    invalidTopic,
    deadLetters,
    maxRejected,
    pipeline: pipelineOf(options),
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

function isJoin(options: AnyOptions): options is AnyJoinOptions {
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

function outputsOf({ output, outputs, encode = toJson }: AnyOptions): OutputTopic[] {
  if (outputs === undefined) {
    checkFunction(encode, 'encode');
    return [{ name: 'sink', option: 'output', topic: output!, encode: encode as OutputTopic['encode'] }];
  }
  check(output === undefined, 'output', 'left out where there are outputs', output);
  const names = typeof outputs === 'object' && outputs && !Array.isArray(outputs) ? Object.keys(outputs) : [];
  check(names.length, 'outputs', 'an object with a topic under each name', outputs);
  if (typeof encode !== 'function') {
    check(typeof encode === 'object' && encode, 'encode', 'a function, or one for each name', encode);
    for (const name of Object.keys(encode)) checkOneOf(name, 'A name in encode', names);
  }
  return Object.entries(outputs).map(([name, topic]) => {
    const own = typeof encode === 'function' ? encode : (encode[name] ?? toJson);
    check(!SIDE_SINKS.includes(name), "An output's name", `other than ${SIDE_SINKS.join(' and ')}`, name);
    checkFunction(own, `The encode of ${name}`);
    return { name, option: `The output ${name}`, topic, encode: own as OutputTopic['encode'] };
  });
}

function withRepartitions(inputs: InputTopic[], options: AnyOptions): InputTopic[] {
  const { keyBy, groupId } = options;
  if (keyBy === undefined || keyBy === 'partition') return inputs;
  if (typeof keyBy !== 'function') {
    const expected = `a function, ${isJoin(options) ? 'one for each name, ' : ''}or 'partition'`;
    check(isJoin(options) && typeof keyBy === 'object' && keyBy, 'keyBy', expected, keyBy);
    const names = inputs.map(({ name }) => name);
    for (const name of Object.keys(keyBy)) checkOneOf(name, 'A name in keyBy', names);
  }
  return inputs.map((input) => {
    const keyOf = (typeof keyBy === 'function' ? keyBy : keyBy[input.name]) as (value: unknown) => unknown;
    const topic = `${groupId}-${input.topic}-repartition`;
    checkFunction(keyOf, `The keyBy of ${input.name}`);
    checkTopic(`${topic}-state`, "The name of the job's own topic, which is made from groupId and input,");
    return { ...input, repartition: { topic, keyOf } };
  });
}

/** Either form of `pipeline`, as a function of one observable for each source. */
function pipelineOf(options: AnyOptions) {
  return (sources: Record<string, Observable<unknown>>, partition: number): Outputs =>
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
