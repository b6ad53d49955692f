import { check } from '../src/model/checks';
import { flush } from '../operators/flush-signal';
import { stamped, watermark } from '../src/model/notifications';
import { toMillis, type Duration } from '../src/model/duration';

/** What the token `x:a` stands for. */
export interface Keyed<V = string | number> {
  key: string;
  value: V;
}

/** Real values for a script's names. */
export type ValueTable<T = unknown> = Readonly<Record<string, T>>;

export type Instruction =
  | { kind: 'element'; key: string | undefined; name: string; value: unknown; timestamp: number | undefined }
  | { kind: 'watermark'; timestamp: number }
  | { kind: 'clock'; by: number }
  | { kind: 'flush'; keep: boolean }
  | { kind: 'error' }
  | { kind: 'complete' };

export type Command = Instruction & { token: string; position: number };

const ELEMENT = /^(?:([^:@]+):)?([^:@]+)(?:@(.*))?$/;
const NUMBER = /^-?(\d+\.?\d*(e-?\d+)?|Infinity)$/;
const SIGNALS = 'W9, +10, !, !keep, # or |';

/** With `needsTimes`, an element without a timestamp is refused. */
export function parseScript(script: string, values?: ValueTable, { needsTimes = false } = {}): Command[] {
  if (typeof script !== 'string') throw new TypeError(`A script must be text, such as 'a@1 W9 |'`);
  let ended = false;
  return [...script.matchAll(/\S+/g)].map(({ 0: token, index: position }) => {
    try {
      if (ended) throw new Error('nothing can follow | or #');
      ended = token === '|' || token === '#';
      return { ...parseToken(token, values, needsTimes), token, position };
    } catch (error) {
      throw badToken(script, token, position, (error as Error).message);
    }
  });
}

export function badToken(script: string, token: string, position: number, problem: string): SyntaxError {
  const from = Math.max(script.lastIndexOf('\n', position) + 1, position - 40);
  const excerpt = script.slice(from, position + token.length + 20).split('\n')[0];
  const pointer = ' '.repeat(position - from) + '^'.repeat(Math.min(token.length, 60));
  return new SyntaxError(
    `Bad token "${token}" at position ${position + 1}: ${problem}\n${excerpt}\n${pointer}`,
  );
}

function parseToken(token: string, values: ValueTable | undefined, needsTimes: boolean): Instruction {
  if (token === '|') return { kind: 'complete' };
  if (token === '#') return { kind: 'error' };
  if (token === '!' || token === '!keep') return { kind: 'flush', keep: token === '!keep' };
  if (token[0] === '+') return { kind: 'clock', by: parseTime(token.slice(1), 'a clock step', 0) };
  if (token === 'WInfinity') return { kind: 'watermark', timestamp: Infinity };
  if (/^W[^:@]*$/.test(token))
    return { kind: 'watermark', timestamp: parseTime(token.slice(1), 'a watermark') };

  const match = !/^[!#|]|[|#]$/.test(token) && ELEMENT.exec(token);
  if (!match)
    throw new Error(`write one of a@1, key:a@1, ${needsTimes ? '' : 'a, '}${SIGNALS}, with spaces between`);
  const [, key, name, time] = match;
  if (needsTimes && time === undefined) throw new Error('an event needs a time, as in a@5');
  const value = lookUp(name, values);
  const timestamp = time === undefined ? undefined : parseTime(time, 'a timestamp');
  return { kind: 'element', key, name, value: key === undefined ? value : { key, value }, timestamp };
}

/** A time as scripts write it, with no quotes. A part of a millisecond is refused, as it would be dropped unseen. */
export function parseTime(text: string, name: string, least?: number): number {
  const size = text.replace(/^-/, '');
  // Both are floored, so they cancel out only if nothing is dropped.
  const isWhole = millisOf(size) + millisOf(`-${size}`) === 0;
  check(isWhole, name, 'a duration in whole milliseconds, such as 500, 1.5s or 2h (ms, s, m, h, d)', text);
  return toMillis(millisOf(text), name, least);
}

/** `NaN` for what is no time. */
function millisOf(text: string): number {
  try {
    return toMillis(/^-?\d+$/.test(text) ? +text : (text as Duration), text);
  } catch {
    return NaN;
  }
}

function lookUp(name: string, values: ValueTable | undefined): unknown {
  if (values && Object.hasOwn(values, name)) return values[name];
  if (NUMBER.test(name)) return +name;
  if (values) throw new Error(`the table of values has no "${name}"`);
  return name;
}

/** What a command puts on the stream. */
export function notificationOf(command: Command & { kind: 'element' | 'watermark' | 'flush' }): unknown {
  if (command.kind === 'watermark') return watermark(command.timestamp);
  if (command.kind === 'flush') return flush({ keep: command.keep });
  return command.timestamp === undefined ? command.value : stamped(command.value, command.timestamp);
}
