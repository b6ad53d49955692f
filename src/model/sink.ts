import { checkFunction } from './checks';

/** A function, or an object with `next` such as a `Subject`. It gets values only, never an error or completion. */
export type Sink<T> = ((value: T) => void) | { next(value: T): void };

export function toCallback<T>(sink: Sink<T>, name: string): (value: T) => void {
  const observer = sink as { next(value: T): void } | undefined;
  const callback = typeof observer?.next === 'function' ? (value: T) => observer.next(value) : sink;
  checkFunction(callback, name);
  return callback as (value: T) => void;
}
