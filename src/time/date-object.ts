/** A 64-bit number, as one protobuf library or another gives it. The last is a `Long`. */
type Int64 = number | bigint | string | { toNumber(): number };

/** The date objects of other libraries, known by their shape. */
export type DateObject =
  | { readonly epochMilliseconds: number }
  | { toMillis(): number }
  | { toDate(): Date }
  | { readonly seconds?: Int64 | null; readonly nanos?: number | null; readonly nanoseconds?: number }
  | { readonly _seconds: number; readonly _nanoseconds: number };

type Fields = Record<string, unknown>;

/** Whole milliseconds, or `NaN` for anything that holds no instant. */
export function readDateObject(raw: unknown): number {
  const millis = raw ? millisOf(raw as Fields) : NaN;
  return typeof millis === 'number' ? Math.floor(millis) : NaN;
}

function millisOf(date: Fields): unknown {
  if (typeof date.getTime === 'function') return date.getTime();
  if (date.epochMilliseconds !== undefined) return date.epochMilliseconds;
  // A duration has seconds too, and is no instant.
  if (typeof date.minutes === 'number') return NaN;
  // These come before the methods, which may round up. Moment's `seconds` is a method.
  const seconds = date.seconds ?? date._seconds;
  if (seconds !== undefined && typeof seconds !== 'function') {
    // By way of text, which a `Long` gives too, and which makes no number of `true` or `''`.
    const nanos = date.nanos ?? date.nanoseconds ?? date._nanoseconds ?? 0;
    return Number(`${seconds}` || NaN) * 1000 + Math.floor(Number(nanos) / 1e6);
  }
  if (typeof date.toMillis === 'function') return date.toMillis();
  if (typeof date.toDate === 'function') return date.toDate()?.getTime?.();
}
