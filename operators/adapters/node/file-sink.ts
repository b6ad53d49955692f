import { stat } from 'node:fs/promises';
import { check, checkFunction, checkOneOf, checkOptions } from '../../../src/model/checks';
import type { InferredSink, SinkHistory, SinkWriter } from '../../../src/runner/sink';
import { openOutputFile, type IfExists } from './output-file';
import { openOutputPipe } from './output-pipe';
import { absolutePath, unlessMissing } from './files';

/** Options of {@link fileSink}. */
export interface FileSinkOptions<T> {
  /** The text of a result. A newline is added unless it ends with one. Default JSON. */
  encode?: (result: T) => string;
  /** What to do if the file holds something that no checkpoint accounts for. Default `'fail'`. */
  ifExists?: IfExists;
}

/**
 * A sink for `runJob` that writes a line for each result. The file's length is saved in each checkpoint, and a new
 * run cuts it back to that, so after any number of kills it is the file of an unbroken run.
 *
 * @example
 * runJob({ sources, pipeline, sink: fileSink('counts.csv', { encode: ({ key, value }) => `${key},${value}` }) });
 */
// Beside a pipeline with no annotations TypeScript infers nothing, and `unknown` would refuse an `encode` with none.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export function fileSink<T = any>(path: string | URL, options: FileSinkOptions<T> = {}): InferredSink<T> {
  checkOptions(options, ['encode', 'ifExists']);
  const { encode = toJson, ifExists = 'fail' } = options;
  checkFunction(encode, 'encode');
  checkOneOf(ifExists, 'ifExists', ['fail', 'append', 'replace']);
  const absolute = absolutePath(path);

  function lineOf(result: T): string {
    const text = encode(result);
    check(typeof text === 'string', `A result's text for ${path}`, 'a string', text);
    return text.endsWith('\n') ? text : `${text}\n`;
  }

  async function open(history: SinkHistory): Promise<SinkWriter<T>> {
    const found = await unlessMissing(stat(absolute));
    const isPipe = found && !found.isFile();
    const file = await (isPipe ? openOutputPipe(absolute) : openOutputFile(absolute, ifExists, history));
    return {
      write: (result) => file.write(lineOf(result)),
      mark: () => file.mark(),
      prepare: () => file.sync(),
      close: () => file.close(),
    };
  }

  // A job would not know of a sink that is called from another, and could not take its results back.
  function refuseCall(): never {
    throw new TypeError(
      'A fileSink cannot be called or wrapped. Give it to runJob as the sink, and set its encode',
    );
  }
  return Object.assign(refuseCall, { open });
}

/** A replacer makes `JSON.stringify` several times slower, so it is used only where one may be needed. */
function toJson(result: unknown): string {
  try {
    const text = JSON.stringify(result);
    if (!text?.includes('{}')) return text;
  } catch {
    // A bigint, or else a fault that is thrown again below.
  }
  return JSON.stringify(result, keepContents);
}

/** JSON has no bigint, and would write any `Map` or `Set` as `{}`. */
function keepContents(_name: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  return value instanceof Map || value instanceof Set ? [...value] : value;
}
