import { check, checkCount, checkFunction, checkOptions } from '../model/checks';
import { toMillis, type Duration } from '../model/duration';
import { anyOf } from '../triggers/any-of';
import { countTrigger } from '../triggers/count';
import { withHints } from '../triggers/hints';
import { purging } from '../triggers/purging';
import { timeoutTrigger } from '../triggers/timeout';
import type { Trigger } from '../triggers/trigger';
import type { Assigner } from '../window/assigner';
import { takeOverBatches } from './batch-limits';
import { globalWindow } from './global-window';

/** Options of {@link batch}. At least one of `size`, `wait` and `maxBytes` is needed. */
export interface BatchOptions<T> {
  /** The most elements in a batch. */
  size?: number;
  /** The longest wait, by the clock, from a batch's first element. */
  wait?: Duration;
  /** The most bytes in a batch. An element that is too large by itself goes alone. */
  maxBytes?: number;
  /** Without it, `maxBytes` bounds the batch as a JSON array in UTF-8, and what JSON cannot write goes alone. */
  bytesOf?: (value: T) => number;
}

/**
 * Batches that close at a size, after a wait or at a number of bytes, whichever comes first. It takes plain values.
 *
 * @example batch({ size: 20, wait: '5s' })
 */
export function batch<T = unknown>(options: BatchOptions<T>): Assigner<T> {
  checkOptions(options, ['size', 'wait', 'maxBytes', 'bytesOf']);
  const { size, wait, maxBytes, bytesOf } = options;
  const limits: Trigger<T>[] = [];
  if (size !== undefined) {
    checkCount(size, 'size');
    limits.push(countTrigger(size));
  }
  if (wait !== undefined) limits.push(timeoutTrigger(toMillis(wait, 'wait', 1)));
  if (maxBytes !== undefined || bytesOf) {
    checkCount(maxBytes!, 'maxBytes');
    // In a JSON array each element brings a comma or the closing bracket, which leaves the opening one.
    limits.push(
      bytesOf
        ? bytesTrigger(maxBytes!, bytesOf)
        : bytesTrigger(maxBytes! - 1, (value) => jsonBytes(value) + 1),
    );
  }
  check(limits.length, 'The options of batch', 'at least one of size, wait and maxBytes', options);
  const defaultTrigger = withHints(purging(anyOf(...limits)), { succeeds: takeOverBatches(limits) });
  return { ...globalWindow(), defaultTrigger };
}

/** What JSON cannot write, such as a cycle or a bigint, counts as too large, and so goes alone. */
function jsonBytes(value: unknown): number {
  try {
    return utf8Length(JSON.stringify(value) ?? 'null');
  } catch {
    return Infinity;
  }
}

/** Not `TextEncoder`, which jsdom lacks. JSON has surrogates only in pairs, of four bytes each. */
function utf8Length(json: string): number {
  let bytes = json.length;
  const firstWide = json.search(/[\u0080-\uffff]/);
  if (firstWide < 0) return bytes;
  for (let i = firstWide; i < json.length; i++) {
    const code = json.charCodeAt(i);
    const isSurrogate = code >= 0xd800 && code <= 0xdfff;
    if (code >= 0x80) bytes += code < 0x800 || isSurrogate ? 1 : 2;
  }
  return bytes;
}

function bytesTrigger<T>(limit: number, bytesOf: (value: T) => number): Trigger<T, number> {
  checkFunction(bytesOf, 'bytesOf');
  /** Carries a size from `beforeElement` to `onElement`, since measuring may be costly. */
  let measured: [value: T, bytes: number] | undefined;

  function measure(value: T): number {
    const bytes = bytesOf(value);
    check(typeof bytes === 'number' && bytes >= 0, 'The result of bytesOf', 'a number, 0 or more', bytes);
    return bytes;
  }

  return {
    name: `bytesTrigger(${limit})`,
    beforeElement(value, _timestamp, _window, context) {
      measured = [value, measure(value)];
      return (context.state ?? 0) + measured[1] > limit ? 'fire' : 'continue';
    },
    onElement(value, _timestamp, _window, context) {
      context.state =
        (context.state ?? 0) + (measured && measured[0] === value ? measured[1] : measure(value));
      measured = undefined;
      return context.state >= limit ? 'fire' : 'continue';
    },
    onFlush(keep, _window, context) {
      if (!keep) context.state = undefined;
      return 'fire';
    },
  };
}
