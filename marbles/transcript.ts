import { isPlainObject } from '../src/model/keys';
import { kindOf, type Timed } from '../src/model/notifications';
import type { LateElement, WindowResult } from '../src/model/window';

/** One thing that came out. Those that a clock step causes also have the `clock` reading. */
export type Effect = { clock?: number } & (
  | ({ kind: 'result'; timestamp?: number } & WindowResult<unknown, unknown>)
  | ({ kind: 'late' } & LateElement<unknown, unknown>)
  | { kind: 'element'; value: unknown; timestamp: number }
  | { kind: 'value'; value: unknown }
  | { kind: 'watermark'; timestamp: number }
  | { kind: 'flush'; keep: boolean }
  | { kind: 'error'; error: unknown }
  | { kind: 'complete' }
);

export interface Step {
  token: string;
  caused: Effect[];
}

/** What each step of a script caused. It is plain data, and its `toString()` is a compact text. */
export type Transcript = Step[];

const RESULT_FIELDS = 'firing,key,replaces,timing,value,window';
const LATE_FIELDS = 'key,timestamp,value';

export const hasFields = (value: unknown, fields: string): boolean =>
  isPlainObject(value) && Object.keys(value).sort().join() === fields;

/** Results and late elements are known by their shape, so that they are also known after `values()`. */
export function effectOf(output: unknown): Effect {
  if (!kindOf(output)) {
    if (hasFields(output, RESULT_FIELDS))
      return { kind: 'result', ...(output as WindowResult<unknown, unknown>) };
    if (hasFields(output, LATE_FIELDS)) return { kind: 'late', ...(output as LateElement<unknown, unknown>) };
    return { kind: 'value', value: output };
  }
  const timed = output as Timed<unknown>;
  if (timed.kind === 'flush') return { kind: 'flush', keep: timed.keep };
  if (timed.kind === 'watermark') return { kind: 'watermark', timestamp: timed.timestamp };
  const { value, timestamp } = timed;
  if (hasFields(value, RESULT_FIELDS))
    return { kind: 'result', ...(value as WindowResult<unknown, unknown>), timestamp };
  return { kind: 'element', value, timestamp };
}
