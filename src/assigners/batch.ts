import { check, checkCount, checkFunction, checkOptions } from '../model/checks';
import { toMillis, type Duration } from '../model/duration';
import type { Assigner } from '../window/assigner';
import { onPlainPanes } from '../window/general-path';
import { batchTrigger } from './batch-trigger';
import { endlessWindow } from './global-window';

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
  const hasBytes = maxBytes !== undefined || !!bytesOf;
  if (size !== undefined) checkCount(size, 'size');
  const millis = wait === undefined ? undefined : toMillis(wait, 'wait', 1);
  if (hasBytes) checkCount(maxBytes!, 'maxBytes');
  if (bytesOf) checkFunction(bytesOf, 'bytesOf');
  check(
    size || millis || hasBytes,
    'The options of batch',
    'at least one of size, wait and maxBytes',
    options,
  );

  function measure(value: T): number {
    // In a JSON array each element brings a comma or the closing bracket, which leaves the opening one.
    const bytes = bytesOf ? bytesOf(value) : jsonBytes(value) + 1;
    check(typeof bytes === 'number' && bytes >= 0, 'The result of bytesOf', 'a number, 0 or more', bytes);
    return bytes;
  }

  const trigger = batchTrigger({
    size: size ?? Infinity,
    wait: millis,
    maxBytes: (maxBytes ?? Infinity) - (bytesOf ? 0 : 1),
    bytesOf: hasBytes ? measure : undefined,
  });
  return onPlainPanes(endlessWindow(trigger));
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
