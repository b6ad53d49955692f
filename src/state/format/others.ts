import { parse } from 'devalue';
import { tagOf } from '../../model/keys';
import { CheckpointError } from './checkpoint-error';
import type { Column } from './column';

/** What only some runtimes have. */
const optional = globalThis as {
  Buffer?: {
    from(bytes: Uint8Array): Uint8Array & { toString(encoding: 'base64'): string };
    isBuffer(value: unknown): boolean;
  };
  Temporal?: Record<string, unknown>;
};

/**
 * Dates, typed arrays and the like, in devalue's notation: a list of entries that refer to each other by place.
 * It refuses all else, as devalue's own writer takes subclasses and look-alikes, which come back changed or not at all.
 */
export function writeOthers(values: unknown[]): Column {
  const entries: unknown[] = [[]];
  const add = (entry: unknown) => entries.push(entry) - 1;
  entries[0] = values.map((value) => add(entryOf(value, add)));
  return { devalue: JSON.stringify(entries) };
}

export function readOthers(text: string): unknown[] {
  const toBuffer = (buffer: ArrayBuffer) =>
    optional.Buffer?.from(new Uint8Array(buffer)) ?? new Uint8Array(buffer);
  return parse(text, { Buffer: toBuffer }) as unknown[];
}

/** Whether it is of the very class that a restore would make, in any realm, and not of a subclass or a look-alike. */
export function isBuiltIn(object: object): boolean {
  const [tag, temporalType] = tagOf(object).split('.');
  const { constructor } = object;
  return tag === 'Temporal' ? constructor === optional.Temporal?.[temporalType] : constructor?.name === tag;
}

export function cannotBeSaved(reason: string, cause?: unknown): Error {
  const advice = 'Keep elements, accumulators and state to plain data';
  return new CheckpointError('unsavable', `The state cannot be saved: ${reason}. ${advice}`, { cause });
}

function entryOf(value: unknown, add: (entry: unknown) => number): unknown[] {
  if (typeof value !== 'object') throw cannotBeSaved(`it has a ${typeof value}`);
  const tag = tagOf(value);
  if (optional.Buffer?.isBuffer(value)) return ['Buffer', add(bytesOf(value as Uint8Array))];
  if (isBuiltIn(value!)) {
    if (ArrayBuffer.isView(value)) return [tag, add(bytesOf(value))];
    if (tag === 'ArrayBuffer') return bytesOf(new Uint8Array(value as ArrayBuffer));
    if (tag === 'Date') return [tag, (value as Date).toJSON() ?? ''];
    if (tag === 'RegExp') return [tag, (value as RegExp).source, (value as RegExp).flags];
    if (/^(URL$|URLSearchParams$|Temporal\.)/.test(tag)) return [tag, String(value)];
  }
  throw cannotBeSaved(`it has an instance of a class (${value!.constructor?.name})`);
}

/** Only the view's own: the rest of its buffer may be large, and may hold what is somebody else's. */
function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): unknown[] {
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  const base64 =
    optional.Buffer?.from(bytes).toString('base64') ??
    btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return ['ArrayBuffer', base64];
}
