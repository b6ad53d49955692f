import { asyncScheduler, type Observable } from 'rxjs';
import { check, checkCount, checkFunction, checkOneOf, checkOptions } from '../../src/model/checks';
import { toMillis, type Duration } from '../../src/model/duration';
import { toCallback, type Sink } from '../../src/model/sink';
import type { LateElement } from '../../src/model/window';
import type { DeadLetter } from '../../src/runner/dead-letters';
import { reworded } from '../../src/runner/errors';
import type { Origin } from '../../src/runner/input';
import type { JobSink } from '../../src/runner/sink';
import { SIDE_SINKS } from '../../src/runner/sink-marks';
import { CheckpointError } from '../../src/state/format/checkpoint-error';
import type { MismatchPolicy, RestoreReport } from '../../src/state/matching';
import type { AnyStore, SourcePosition } from '../../src/state/store';
import { checkStore, toStore } from '../../src/state/text-store';
import type { ClockOptions } from '../bridge/options';
import type { CheckpointedRunSettings } from './checkpointed-run';
import { checkSource, toSource, type JobSource } from './job-sources';

/** What `onCheckpoint` is told. */
export interface SavedPositions<Name extends string = string> {
  /** For each source, the position of the last value that is in the checkpoint, as `status()` gives it. */
  positions: Record<Name, SourcePosition | undefined>;
}

/** Options of {@link runJob}. `Values` has the type of each source's values, and `Results` that of each output's. */
export interface JobOptions<Values, R = unknown, Results = unknown> extends ClockOptions {
  /** The inputs. The checkpoint keeps each one's position under its name. */
  sources: { [Name in keyof Values]: JobSource<Values[Name]> };
  /** Gets an observable for each source, and gives the results: one observable for `sink`, or a record for `sinks`. */
  pipeline: (sources: { [Name in keyof Values]: Observable<Values[Name]> }) =>
    Observable<R> | OutputsOf<Results>;
  /** With `fileSink` each result is written exactly once, and a function gets it at least once. */
  sink?: JobSink<R>;
  /** In place of `sink`: one for each of the pipeline's outputs, under its name. All share one checkpoint. */
  sinks?: { [Name in Extract<keyof Results, string>]: JobSink<NoInfer<Results[Name]>> };
  /** Takes the late elements of every window stage and join. */
  lateSink?: JobSink<LateElement<unknown, unknown>>;
  /** Takes the values that are unreadable or invalid, and the late ones if there is no `lateSink`. The job then goes on. */
  deadLetters?: JobSink<DeadLetter>;
  /** The job fails after this many dead letters in a row, or nearly in a row. Default 1,000. */
  maxRejected?: number;
  /** Without one, each run starts from the beginning. */
  store?: AnyStore;
  /** Save at most this long after a change. Default 5 seconds. */
  every?: Duration;
  /** Called once a save is durable. The next call, and `done`, wait for a promise that it returns. */
  onCheckpoint?: (checkpoint: SavedPositions<NoInfer<keyof Values & string>>) => unknown;
  /** At the end of the sources, `'finish'` (the default) fires every window. `'pause'` only saves, for a later run. */
  onEnd?: 'finish' | 'pause';
  /** For a checkpoint of another job: `'fail'` (the default), `'keep'` what still fits, or `'discard'` it all. */
  onMismatch?: MismatchPolicy;
  /** Hears at the start which stages were restored, which start empty, and what was dropped. */
  onRestore?: Sink<RestoreReport>;
  /** Aborting it is the same as `stop()`. */
  signal?: AbortSignal;
}

type OutputsOf<Results> = { [Name in keyof Results]: Observable<Results[Name]> };

export type AnyJobOptions = JobOptions<Record<string, unknown>, unknown, Record<string, unknown>>;

const OPTION_NAMES = [
  'sources',
  'pipeline',
  'sink',
  'sinks',
  'lateSink',
  'deadLetters',
  'maxRejected',
  'store',
  'every',
  'onCheckpoint',
  'onEnd',
  'onMismatch',
  'onRestore',
  'signal',
  'scheduler',
];

const IF_UNREADABLE = 'To set such a value aside and go on, give the job deadLetters';
const IF_INVALID = 'To go on past a value with a bad timestamp, key or number, give the job deadLetters';

/** Checks the options, and fills in their defaults. */
export function toSettings(options: AnyJobOptions): CheckpointedRunSettings {
  checkOptions(options, OPTION_NAMES);
  const { sources, pipeline, store, onRestore, onCheckpoint } = options;
  const { every = '5s', onEnd = 'finish', onMismatch = 'fail', scheduler = asyncScheduler } = options;
  check(isRecord(sources), 'sources', 'an object with a source under each name', sources);
  for (const [name, source] of Object.entries(sources)) checkSource(source, name);
  checkFunction(pipeline, 'pipeline');
  const sinks = sinksOf(options);
  checkOneOf(onEnd, 'onEnd', ['finish', 'pause']);
  checkOneOf(onMismatch, 'onMismatch', ['fail', 'keep', 'discard']);
  if (options.maxRejected !== undefined) checkMaxRejected(options);
  if (store !== undefined) checkStore(store);
  if (onCheckpoint !== undefined) {
    checkFunction(onCheckpoint, 'onCheckpoint');
    check(store, 'store', 'given with onCheckpoint, as nothing is durable without one', store);
  }
  return {
    pipeline,
    onMismatch,
    scheduler,
    sinks,
    outputs: options.sinks && Object.keys(options.sinks),
    every: toMillis(every, 'every', 1),
    onRestore: onRestore && toCallback(onRestore, 'onRestore'),
    store: store && toStore(store),
    growing: onEnd === 'pause',
    sources: Object.fromEntries(Object.entries(sources).map(([name, source]) => [name, toSource(source)])),
    explain(error, origin) {
      if (error instanceof CheckpointError) return error;
      // What was thrown does not tell whether it came from a key, say, or from a `map`.
      return errorAt(origin, error, options.deadLetters ? undefined : IF_INVALID);
    },
    onUnreadable(error, origin) {
      throw errorAt(origin, error, IF_UNREADABLE);
    },
  };
}

function errorAt({ input, place }: Origin, cause: unknown, advice: string | undefined): Error {
  return reworded(cause, (message) => {
    const problem = `In source ${input.name}, at ${place()}: ${message}`;
    return advice ? `${problem.replace(/\.$/, '')}. ${advice}` : problem;
  });
}

function sinksOf({ sink, sinks, lateSink, deadLetters }: AnyJobOptions): CheckpointedRunSettings['sinks'] {
  if (sinks === undefined) checkSink(sink, 'sink');
  else if (sink !== undefined) throw new TypeError('A job takes sink or sinks: keep one');
  else checkNamedSinks(sinks);
  if (lateSink !== undefined) checkSink(lateSink, 'lateSink');
  if (deadLetters !== undefined) checkSink(deadLetters, 'deadLetters');
  return { ...(sinks ?? { sink }), lateSink, deadLetters } as CheckpointedRunSettings['sinks'];
}

function checkMaxRejected({ maxRejected, deadLetters }: AnyJobOptions): void {
  check(deadLetters, 'deadLetters', 'given with maxRejected', deadLetters);
  if (maxRejected !== Infinity) checkCount(maxRejected!, 'maxRejected');
}

function checkNamedSinks(sinks: Record<string, unknown>): void {
  check(isRecord(sinks), 'sinks', "an object with a sink under each output's name", sinks);
  for (const [name, sink] of Object.entries(sinks)) {
    if (SIDE_SINKS.includes(name))
      throw new TypeError(`${name} is an option of its own: move it out of sinks, or rename that output`);
    checkSink(sink, `The sink ${name}`);
  }
}

function checkSink(sink: unknown, name: string): void {
  const isSink = typeof sink === 'function' || typeof Object(sink).open === 'function';
  check(isSink, name, 'a function, or an object with open', sink);
}

function isRecord(value: unknown): boolean {
  return typeof value === 'object' && !!value && !(Symbol.iterator in value) && Object.keys(value).length > 0;
}
