import { DevalueError, parse, stringify } from 'devalue';
import { hashText } from '../model/hash';
import { damaged, unusable } from './checkpoint-error';

/*
 * A snapshot is a header line, `rxjs-windowing <version> <checksum>`, then one line for each of:
 * the outline, the state, and the columns that the state refers to by number.
 */
const MAGIC = 'rxjs-windowing';
const VERSION = 1;

/** What can be read without the state. */
export interface Outline {
  /** Describes each stateful operator, from last to first. */
  fingerprint: string[];
  position: unknown;
}

/** A long list. If JSON holds it exactly, it bypasses devalue, which is several times slower. */
class Column {
  constructor(readonly values: unknown[]) {}
}

const fitsJson = (value: unknown) =>
  typeof value === 'string' || (Number.isFinite(value) && !Object.is(value, -0));

export function column<T>(values: T[]): T[] {
  // It reads back as the array, which is all that the type is used for.
  return values.length > 16 && values.every(fitsJson) ? (new Column(values) as unknown as T[]) : values;
}

export function encodeSnapshot(outline: Outline, state: unknown): string {
  const columns: string[] = [];
  const setAside = (value: unknown) => value instanceof Column && columns.push(JSON.stringify(value.values));
  const body = [serialise(outline), serialise(state, { Column: setAside }), ...columns].join('\n');
  return `${MAGIC} ${VERSION} ${hashText(body).toString(36)}\n${body}`;
}

/** Checks the text, and gives its outline and the means to read its state. */
export function decodeSnapshot(text: unknown): Outline & { readState(): unknown } {
  const header = typeof text === 'string' && new RegExp(`^${MAGIC} (\\d+) (\\w+)\n`).exec(text);
  if (!header) throw damaged('is damaged, or is no checkpoint');
  if (+header[1] > VERSION)
    throw unusable('newer', `has format ${header[1]}, from a newer rxjs-windowing`, 'upgrade');
  const body = text.slice(header[0].length);
  if (+header[1] < 1 || hashText(body).toString(36) !== header[2])
    throw damaged('is damaged: its checksum is wrong');
  const [outline, state, ...columns] = body.split('\n');
  return {
    ...(parse(outline) as Outline),
    readState: () => parse(state, { Column: (number: number) => JSON.parse(columns[number - 1]) }),
  };
}

function serialise(value: unknown, reducers?: Record<string, (value: unknown) => unknown>): string {
  try {
    // Half of a surrogate pair would not survive UTF-8.
    return stringify(value, reducers).replace(/\p{Surrogate}/gu, (half) => JSON.stringify(half).slice(1, -1));
  } catch (error) {
    const culprit = error instanceof DevalueError && (error.value as object | undefined)?.constructor?.name;
    const reason = (error as Error).message + (culprit ? ` (${culprit})` : '');
    throw new TypeError(
      `The state cannot be saved: ${reason}. Keep elements, accumulators and state to plain data`,
      {
        cause: error,
      },
    );
  }
}
