import { asyncScheduler, type Observable } from 'rxjs';
import { onAbort } from '../src/model/abort';
import { check, checkFunction, checkOneOf, checkOptions } from '../src/model/checks';
import { toMillis, type Duration } from '../src/model/duration';
import { toCallback, type Sink } from '../src/model/sink';
import type { LateElement } from '../src/model/window';
import { errorIn } from '../src/runner/errors';
import type { JobSink } from '../src/runner/sink';
import type { JobStatus } from '../src/runner/status';
import { CheckpointError } from '../src/state/format/checkpoint-error';
import type { MismatchPolicy, RestoreReport } from '../src/state/matching';
import type { AnyStore } from '../src/state/store';
import { checkStore, toStore } from '../src/state/text-store';
import type { ClockOptions } from './bridge/options';
import { CheckpointedRun, type CheckpointedRunSettings } from './runner/checkpointed-run';
import { checkSource, toSource, type JobSource } from './runner/job-sources';

/** Options of {@link runJob}. `Values` has the type of each source's values, under its name. */
export interface JobOptions<Values, R> extends ClockOptions {
  /** The inputs. The checkpoint keeps each one's position under its name. */
  sources: { [Name in keyof Values]: JobSource<Values[Name]> };
  /** Gets an observable for each source, and gives the results. */
  pipeline: (sources: { [Name in keyof Values]: Observable<Values[Name]> }) => Observable<R>;
  /** With `fileSink` each result is written exactly once, and a function gets it at least once. */
  sink: JobSink<R>;
  /** Takes the late elements of every window stage and join. */
  lateSink?: JobSink<LateElement<unknown, unknown>>;
  /** Without one, each run starts from the beginning. */
  store?: AnyStore;
  /** Save at most this long after a change. Default 5 seconds. */
  every?: Duration;
  /** At the end of the sources, `'finish'` (the default) fires every window. `'pause'` only saves, for a later run. */
  onEnd?: 'finish' | 'pause';
  /** For a checkpoint of another job: `'fail'` (the default), `'keep'` what still fits, or `'discard'` it all. */
  onMismatch?: MismatchPolicy;
  /** Hears at the start which stages were restored, which start empty, and what was dropped. */
  onRestore?: Sink<RestoreReport>;
  /** Aborting it is the same as `stop()`. */
  signal?: AbortSignal;
}

/** A job that is running, or has ended. Its functions need no `this`. */
export interface Job<Name extends string = string> {
  /** Resolves once the sinks have taken all results and the last save is done, and rejects if the job fails. */
  readonly done: Promise<void>;
  /** Stops reading, lets the sinks finish, saves, and gives `done`. It fires no window. */
  readonly stop: () => Promise<void>;
  /** How far the job is, and why it is stuck. */
  readonly status: () => JobStatus<Name>;
}

const OPTION_NAMES = [
  'sources',
  'pipeline',
  'sink',
  'lateSink',
  'store',
  'every',
  'onEnd',
  'onMismatch',
  'onRestore',
  'signal',
  'scheduler',
];

/**
 * Runs a pipeline from its sources to a sink. It reads from whichever source holds event time back, and only as fast
 * as the sink takes results. With a `store`, a new run goes on where the last one stopped or was killed.
 *
 * @example
 * const job = runJob({
 *   sources: { lines: fileLines('access.log') },
 *   pipeline: ({ lines }) => lines.pipe(eventTime(dateIn), windowAll(tumbling('1m')), aggregateWindow(countOf()), values()),
 *   sink: fileSink('counts.jsonl'),
 *   store: fileStore('counts.checkpoint'),
 * });
 * await job.done;
 */
export function runJob<Values, R>(options: JobOptions<Values, R>): Job<keyof Values & string> {
  const settings = toSettings(options as unknown as JobOptions<Record<string, unknown>, unknown>);
  const onLate = options.lateSink && ((late: unknown) => run.runner.write('lateSink', late));
  const run: CheckpointedRun = new CheckpointedRun({ ...settings, observers: { onLate } });
  const { runner } = run;
  run.start();
  const done = runner.done.finally(onAbort(options.signal, () => runner.stop()));
  return {
    done,
    stop() {
      runner.stop();
      return done;
    },
    status: () => run.status(),
  };
}

function checkSink(sink: unknown, name: string): void {
  const isSink = typeof sink === 'function' || typeof Object(sink).open === 'function';
  check(isSink, name, 'a function, or an object with open', sink);
}

function toSettings(options: JobOptions<Record<string, unknown>, unknown>): CheckpointedRunSettings {
  checkOptions(options, OPTION_NAMES);
  const { sources, pipeline, sink, lateSink, store, onRestore } = options;
  const { every = '5s', onEnd = 'finish', onMismatch = 'fail', scheduler = asyncScheduler } = options;
  const isRecord =
    typeof sources === 'object' && sources && !(Symbol.iterator in sources) && Object.keys(sources).length;
  check(isRecord, 'sources', 'an object with a source under each name', sources);
  for (const [name, source] of Object.entries(sources)) checkSource(source, name);
  checkFunction(pipeline, 'pipeline');
  checkSink(sink, 'sink');
  if (lateSink !== undefined) checkSink(lateSink, 'lateSink');
  checkOneOf(onEnd, 'onEnd', ['finish', 'pause']);
  checkOneOf(onMismatch, 'onMismatch', ['fail', 'keep', 'discard']);
  if (store !== undefined) checkStore(store);
  return {
    pipeline,
    onMismatch,
    scheduler,
    every: toMillis(every, 'every', 1),
    onRestore: onRestore && toCallback(onRestore, 'onRestore'),
    store: store && toStore(store),
    growing: onEnd === 'pause',
    sinks: { sink, lateSink: lateSink as JobSink<unknown> | undefined },
    sources: Object.fromEntries(Object.entries(sources).map(([name, source]) => [name, toSource(source)])),
    explain: (error, { input, place }) =>
      error instanceof CheckpointError ? error : errorIn(`source ${input.name}, at ${place()}`, error),
  };
}
