import { check } from './checks';

/** An element with its event time, in whole milliseconds. Made by {@link stamped}. */
export interface Stamped<T> {
  kind: 'element';
  value: T;
  timestamp: number;
}

/** A promise that no more elements come at or before `timestamp`. Made by {@link watermark}. */
export interface Watermark {
  kind: 'watermark';
  timestamp: number;
}

/** Asks each window stage to show what it holds, now. Made by `flush`. */
export interface Flush {
  kind: 'flush';
  /** Whether the windows keep their contents afterwards. */
  keep: boolean;
}

/** What travels between the elements. Every operator of this package passes signals on, in order. */
export type StreamSignal = Watermark | Flush;

/** A notification on a stream that has time. */
export type Timed<T> = Stamped<T> | StreamSignal;

// Registered, so that the ESM and CJS builds recognise each other's notifications.
const BRAND = Symbol.for('rxjs-windowing');

/** The kind of a notification, or `undefined` for a plain value, whatever fields that has. */
export function kindOf(input: unknown): Timed<unknown>['kind'] | undefined {
  return (input as { [BRAND]?: Timed<unknown>['kind'] } | undefined)?.[BRAND];
}

/** An element at `timestamp`, in milliseconds. A fraction is floored. */
export function stamped<T>(value: T, timestamp: number): Stamped<T> {
  check(Number.isFinite(timestamp), 'timestamp', 'a finite number', timestamp);
  return { kind: 'element', value, timestamp: Math.floor(timestamp), [BRAND]: 'element' } as Stamped<T>;
}

/** A watermark at `timestamp`. `Infinity` closes every window. */
export function watermark(timestamp: number): Watermark {
  check(typeof timestamp === 'number' && !isNaN(timestamp), 'watermark', 'a number', timestamp);
  return { kind: 'watermark', timestamp: Math.floor(timestamp), [BRAND]: 'watermark' } as Watermark;
}

export function flushSignal(keep: boolean): Flush {
  return { kind: 'flush', keep, [BRAND]: 'flush' } as Flush;
}

/** Whether this is an element made by {@link stamped} or by an operator. */
export function isStamped<T>(input: Timed<T>): input is Stamped<T>;
export function isStamped(input: unknown): input is Stamped<unknown>;
export function isStamped(input: unknown): boolean {
  return kindOf(input) === 'element';
}

/** Whether this is a watermark. A look-alike object of your own is not. */
export function isWatermark(input: unknown): input is Watermark {
  return kindOf(input) === 'watermark';
}

/** Whether this is a flush. A look-alike object of your own is not. */
export function isFlush(input: unknown): input is Flush {
  return kindOf(input) === 'flush';
}

/** For operators that have no clock to stamp a plain value with. */
export function refuseUnstamped(value: unknown, operator: string): void {
  check(false, `The input of ${operator}`, 'stamped by eventTime()', value);
}
