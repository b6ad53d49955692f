import { asyncScheduler, type OperatorFunction } from 'rxjs';
import { checkFunction } from '../../src/model/checks';
import type { JobSink } from '../../src/runner/sink';
import type { Source } from '../../src/runner/source';
import { Inlet } from '../bridge/inlet';
import { Listener } from '../bridge/listener';
import { Runner } from './runner';

/** Options of the adapters that read only as fast as their results are taken. */
export interface PullOptions {
  /** Stops the pipeline and releases both sides. No window fires. */
  signal?: AbortSignal;
}

/** Runs a source through an operator to a sink, with no checkpoint but those that the operator has in it. */
export function runPlain<T, R>(
  source: Source<T>,
  operator: OperatorFunction<T, R>,
  sink: JobSink<R>,
): Runner {
  checkFunction(operator, 'operator');
  const runner = new Runner({
    sources: { source },
    sinks: { sink: sink as JobSink<unknown> },
    scheduler: asyncScheduler,
  });
  const inlet = new Inlet<T>();
  const listener = new Listener(runner.scope, runner.output);
  runner.attach({ close: () => listener.unsubscribe() });
  listener.listenTo(() => operator(inlet.observable));
  runner.connect([{ entrance: inlet }]);
  void runner.open();
  return runner;
}

/** Ends the run of a stream that was destroyed, cancelled or aborted for `reason`. It resolves once the last save is done. */
export function tearDown(runner: Runner, reason: unknown): Promise<void> {
  runner.backpressure.hasFailed = !!reason && (reason as Error).name !== 'AbortError';
  runner.cancel();
  return runner.done.catch(() => {});
}
