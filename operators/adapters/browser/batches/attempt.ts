import { from, isObservable, last, map, mergeMap, Observable, of, type SchedulerLike } from 'rxjs';
import { check, isPromiseLike } from '../../../../src/model/checks';
import { failureOfAnswer, failureOfError, type Failure } from './answer';
import { nextPart, type Batch } from './batch';

/** Sends one batch. `id` is the same at every attempt, from any page or tab, so a server can drop repeats. */
export type SendBatch<T> = (
  events: T[],
  context: { id: string; signal: AbortSignal },
) => PromiseLike<unknown> | Observable<unknown> | boolean;

export interface AttemptSettings<T> {
  readonly send: SendBatch<T>;
  readonly timeout: number;
  readonly scheduler: SchedulerLike;
}

/**
 * Calls `send` with the next part of a batch, and emits how that failed, or `undefined` if it was delivered.
 * It makes no promise of its own, so it runs in virtual time. Unsubscribing aborts the request.
 */
export function attempt<T>(batch: Batch, settings: AttemptSettings<T>): Observable<Failure | undefined> {
  const { send, timeout, scheduler } = settings;
  return new Observable((output) => {
    const request = new AbortController();
    let ended = false;
    function end(failure: Failure | undefined): void {
      ended = true;
      output.next(failure);
      output.complete();
    }
    function timeOut(): void {
      const error = new DOMException(`send took over ${timeout} ms`, 'TimeoutError');
      request.abort(error);
      end({ error, remedy: 'retry', timedOut: true });
    }
    const fail = (error: unknown) => end(failureOfError(error));

    const { id, events } = nextPart<T>(batch);
    let result: unknown;
    try {
      result = send(events, { id, signal: request.signal });
    } catch (error) {
      return fail(error);
    }
    check(tellsOutcome(result), 'What send returns', 'a promise or an Observable', result);
    output.add(answerOf(result).pipe(map(failureOfAnswer)).subscribe({ next: end, error: fail }));
    if (!ended) output.add(scheduler.schedule(timeOut, timeout));
    return () => ended || request.abort();
  });
}

/** A `send` that forgot its `return` would have every batch deleted, whatever became of the request. */
function tellsOutcome(result: unknown): boolean {
  const isAnswer = typeof result === 'boolean' || !!(result as Response | undefined)?.status;
  return isAnswer || isObservable(result) || isPromiseLike(result);
}

/** An `async` function may resolve to an Observable, which does nothing until it is subscribed to. */
function answerOf(result: unknown): Observable<unknown> {
  if (!isObservable(result) && !isPromiseLike(result)) return of(result);
  return from(result).pipe(last(), mergeMap(answerOf));
}
