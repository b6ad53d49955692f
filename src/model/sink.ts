import { checkFunction } from './checks';

/** A function, or an object with `next` such as a `Subject`. It gets values only, never an error or completion. */
export type Sink<T> = ((value: T) => void) | { next(value: T): void };

export function toCallback<T>(sink: Sink<T>, name: string): (value: T) => void {
  if (typeof (sink as { next?: unknown } | undefined)?.next === 'function') {
    return (value) => (sink as { next(value: T): void }).next(value);
  }
  checkFunction(sink, name);
  return sink as (value: T) => void;
}
