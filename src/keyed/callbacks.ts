import { check, isPromiseLike } from '../model/checks';

/** What a user's callback returned. A promise would otherwise count as true, or as a key of its own. */
export function synchronous<T>(result: T, callback: string): T {
  if (typeof result === 'object') refusePromise(result, callback);
  return result;
}

function refusePromise(result: unknown, callback: string): void {
  if (!isPromiseLike(result)) return;
  // The error below is the one to see, and a later rejection would end the process.
  result.then(undefined, () => {});
  refuseAsync(callback);
}

export function checkOutputs(outputs: unknown, callback: string): asserts outputs is Iterable<unknown> {
  // A string is iterable too, but letter by letter is never what was meant.
  if (typeof outputs === 'object' && Symbol.iterator in outputs!) return;
  if (Symbol.asyncIterator in Object(synchronous(outputs, callback))) refuseAsync(callback);
  check(
    false,
    `What ${callback} returns`,
    'nothing, an array or another iterable, such as [output]',
    outputs,
  );
}

function refuseAsync(callback: string): never {
  throw new TypeError(
    `${callback} must not be asynchronous: do that work in mapValuesAsync, before or after`,
  );
}
