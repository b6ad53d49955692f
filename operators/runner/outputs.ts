import { filter, isObservable, map, merge, type Observable } from 'rxjs';
import { check, show } from '../../src/model/checks';
import { mayHoldElement } from '../checkpoint/safety';

/** What a pipeline gives: its results, or a record with those for each sink. */
export type Outputs = Observable<unknown> | Record<string, Observable<unknown>>;

/** A result on its way to the sink of this name. */
export interface Addressed {
  readonly sink: string;
  readonly result: unknown;
}

export function singleOutput(outputs: Outputs): Observable<unknown> {
  const expected = 'an observable, or a record of them with sinks in place of sink';
  check(isObservable(outputs), 'The result of pipeline', expected, typeof outputs);
  return outputs;
}

/** `isBeingEmptied` is true while the section completes the pipeline, to see whether any element is left in it. */
export function mergeOutputs(
  outputs: Outputs,
  sinks: readonly string[],
  isBeingEmptied: () => boolean,
): Observable<Addressed> {
  checkRecord(outputs, sinks);
  // Stages with no id are known by their place, which must not depend on the order in which a record is written.
  const addressed = [...sinks].sort().map((sink) =>
    outputs[sink].pipe(
      filter((result) => !isBeingEmptied() || mayHoldElement(result)),
      map((result) => ({ sink, result })),
    ),
  );
  return merge(...addressed);
}

function checkRecord(
  outputs: Outputs,
  sinks: readonly string[],
): asserts outputs is Record<string, Observable<unknown>> {
  if (isObservable(outputs))
    throw new TypeError(
      'The pipeline gives one observable: use sink, or give a record with one for each of sinks',
    );
  const isRecord = typeof outputs === 'object' && outputs;
  check(isRecord, 'The result of pipeline', 'a record with an observable for each of sinks', outputs);
  const untaken = Object.keys(outputs).find((name) => !sinks.includes(name));
  if (untaken !== undefined)
    throw new TypeError(`The pipeline has the output ${show(untaken)}, but sinks has nothing of that name`);
  for (const name of sinks)
    check(isObservable(outputs[name]), `The pipeline's output ${show(name)}`, 'an observable', outputs[name]);
}
