import { onAbort } from '../src/model/abort';
import { DeadLetters } from '../src/runner/dead-letters';
import { latestOnly } from '../src/runner/latest-only';
import type { JobStatus } from '../src/runner/status';
import { openWindowsOf, type OpenWindow } from '../src/window/open-windows';
import { CheckpointedRun } from './runner/checkpointed-run';
import { toSettings, type AnyJobOptions, type JobOptions, type SavedPositions } from './runner/job-options';
import { windowStageIn } from './runner/window-stages';

/** A job that is running, or has ended. Its functions need no `this`. */
export interface Job<Name extends string = string> {
  /** Resolves once the sinks have taken all results and the last save is done, and rejects if the job fails. */
  readonly done: Promise<void>;
  /** Stops reading, lets the sinks finish, saves, and gives `done`. It fires no window. */
  readonly stop: () => Promise<void>;
  /** How far the job is, and why it is stuck. */
  readonly status: () => JobStatus<Name>;
  /** The open windows of the stage with this `id`, for one key or for all, with their values so far. It changes nothing. */
  readonly peek: <V = unknown, K = unknown>(stageId: string, key?: K) => OpenWindow<K, V>[];
}

/**
 * Runs a pipeline from its sources to its sinks. It reads from whichever source holds event time back, and only as fast
 * as the sinks take results. With a `store`, a new run goes on where the last one stopped or was killed.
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
export function runJob<Values, R, Results>(
  options: JobOptions<Values, R, Results>,
): Job<keyof Values & string> {
  const settings = toSettings(options as unknown as AnyJobOptions);
  const onLate = options.lateSink && ((late: unknown) => runner.write('lateSink', late));
  const deadLetters =
    options.deadLetters &&
    new DeadLetters(options.maxRejected, {
      write: (letter) => runner.write('deadLetters', letter),
      fail: (error) => runner.fail(error),
    });
  const tellOfSave = latestOnly((positions: Record<string, unknown>) => {
    const answer = options.onCheckpoint!({ positions } as SavedPositions);
    // `() => job.stop()` would wait for itself.
    return answer === done ? undefined : answer;
  });
  const run: CheckpointedRun = new CheckpointedRun({
    ...settings,
    observers: { onLate },
    deadLetters,
    onUnreadable: deadLetters?.onUnreadable ?? settings.onUnreadable,
    onSaved: options.onCheckpoint && ((positions) => runner.outlive(tellOfSave(positions))),
  });
  const { runner } = run;
  run.start();
  const done: Promise<void> = runner.done.finally(onAbort(options.signal, () => runner.stop()));

  return {
    done,
    stop() {
      runner.stop();
      return done;
    },
    status: () => run.status(),
    peek<V, K>(stageId: string, ...keys: [key?: K]) {
      const stage = windowStageIn(run.section.members.all, stageId);
      const only = keys.length ? { key: keys[0] } : undefined;
      return openWindowsOf(stage, settings.scheduler.now(), only) as OpenWindow<K, V>[];
    },
  };
}
