import { parse, stringify } from 'devalue';
import { isPlainObject, tagOf } from '../../model/keys';
import { CheckpointError } from '../checkpoint-error';
import type { Column } from './column';

/** What only some runtimes have. */
const optional = globalThis as {
  Buffer?: { from(bytes: Uint8Array): Uint8Array; isBuffer(value: unknown): value is Uint8Array };
  Temporal?: Record<string, unknown>;
};

/** Dates, typed arrays and the like. It is also what refuses all that would not come back as it is. */
export function writeOthers(values: unknown[]): Column {
  try {
    const reducers = {
      Buffer: (value: unknown) => optional.Buffer?.isBuffer(value) && new Uint8Array(value),
    };
    return { devalue: stringify(values.map(toSavable), reducers) };
  } catch (error) {
    throw cannotBeSaved((error as Error).message, error);
  }
}

export function readOthers(text: string): unknown[] {
  return parse(text, { Buffer: (bytes: Uint8Array) => optional.Buffer?.from(bytes) ?? bytes }) as unknown[];
}

/** Whether it is of the very class that a restore would make, in any realm, and not of a subclass or a look-alike. */
export function isBuiltIn(object: object): boolean {
  const [tag, temporalType] = tagOf(object).split('.');
  const { constructor } = object;
  return tag === 'Temporal' ? constructor === optional.Temporal?.[temporalType] : constructor?.name === tag;
}

function toSavable(value: unknown): unknown {
  if (typeof value !== 'object' || !value || isPlainObject(value) || optional.Buffer?.isBuffer(value))
    return value;
  if (!isBuiltIn(value)) throw new TypeError(`It has an instance of a class (${value.constructor?.name})`);
  return ArrayBuffer.isView(value) ? withOwnBytes(value) : value;
}

/** The rest of a view's buffer may be large, and may hold what is somebody else's. */
function withOwnBytes(view: ArrayBufferView): ArrayBufferView {
  const { buffer, byteOffset, byteLength } = view;
  if (byteLength === buffer.byteLength) return view;
  const View = view.constructor as new (buffer: ArrayBufferLike) => ArrayBufferView;
  return new View(buffer.slice(byteOffset, byteOffset + byteLength));
}

export function cannotBeSaved(reason: string, cause: unknown): Error {
  const advice = 'Keep elements, accumulators and state to plain data';
  return new CheckpointError('unsavable', `The state cannot be saved: ${reason}. ${advice}`, { cause });
}
