import { isStamped, kindOf } from '../../src/model/notifications';
import { pathFrom, type Member, type OperatorInput } from '../bridge/scope';
import type { Route } from './route';

const ASYNCHRONOUS =
  'an asynchronous operator, such as mergeMap over promises or delay, and a restart would lose the elements in it. ' +
  'Use mapValuesAsync, or do that work where the results are taken';

const NO_SOURCE =
  'an input that is not one of its sources, such as a side of a join, and a restart would lose or repeat its ' +
  "elements. Take it from the section's source, or add it to a job's sources";

export const unsafePipeline = {
  foreignInput: () => new TypeError(`The pipeline has ${NO_SOURCE}`),
  /** For when the symptom fits both. */
  either: () => new TypeError(`The pipeline has ${ASYNCHRONOUS}. Or else it has ${NO_SOURCE}`),
  buffers: () =>
    new TypeError(
      'An operator such as bufferCount holds elements, and a restart would lose them. Use a window',
    ),
  subscribesLater: () =>
    new TypeError(
      'A checkpoint cannot hold a stage that subscribes later, as in groupBy, mergeMap, retry or subscribeOn. ' +
        'Use keyedWindow in place of groupBy, and move the others outside checkpointed()',
    ),
  unreadSource: (name: string) =>
    new TypeError(
      `The pipeline does not subscribe to the source ${name} at its start, so its values would be lost. ` +
        'Take it out of sources, or use mergeTimed in place of concat',
    ),
};

/** Whether elements from the section's inputs may come to `stop`. A fork may lead anywhere but back to before itself. */
export function mayBeFed(stop: OperatorInput, inputs: readonly { route: Route }[]): boolean {
  const { fork } = pathFrom(stop.node.consumer);
  return inputs.some(
    ({ route: { stops, forks } }) => stops.includes(stop) || forks.some((other) => other !== fork),
  );
}

/**
 * Whether an operator of RxJS puts off its completion, as it does while it holds an element that it has yet to pass
 * on. So once the section's inputs have completed, this completes each stretch between two members, who must be
 * kept from acting on it. `mustEnd` leaves out the inputs that are fed from outside.
 */
export function holdsElements(
  members: readonly Member[],
  mustEnd: (stop: OperatorInput) => boolean,
): boolean {
  let left = members.filter(({ closed, scope }) => !closed && !scope.isShared);
  const hasEnded = (stop: OperatorInput) => stop.hasEnded || stop.closed || !mustEnd(stop);
  for (;;) {
    const next = left.find(({ inputs }) => inputs.every(hasEnded));
    if (!next) return left.length > 0;
    left = left.filter((member) => member !== next);
    next.subscriber.complete();
  }
}

/** Neither a signal does, nor the empty list that `toArray` gives when it has had nothing. */
export function mayHoldElement(output: unknown): boolean {
  return Array.isArray(output) ? output.length > 0 : !kindOf(output) || isStamped(output);
}
