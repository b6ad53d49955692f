import { drawFrames } from './diagram/text';
import { deepEqual } from './equal';
import { difference, mismatch } from './expect-transcript';
import { Notation } from './notation';
import { badToken, notificationOf, parseScript, type ValueTable } from './script';
import { effectOf, type Effect } from './transcript';
import type { Timed } from '../src/model/notifications';

/** The arguments of `cold`, `hot`, `toBe` or `toBeObservable`. */
type Marbles<T> = [marbles: string, values: Record<string, T>];

/** What `TestScheduler` records. */
interface Message {
  frame: number;
  notification: { kind: 'N' | 'E' | 'C'; value?: unknown; error?: unknown };
}

/** All that is expected in one frame. It is a single marble, so groups need no padding. */
class Expectation {
  constructor(
    readonly texts: string[],
    readonly notation: Notation,
  ) {}
}

/** A marble of its own for each token, from Unicode's private use area. */
const marbleAt = (index: number) => String.fromCodePoint(0xf0000 + index);

const isIdle = (token: string) => /^-+$/.test(token);

/**
 * A script as the arguments of `cold` or `hot`. Each token takes one frame, `-` is an empty one, and `+10` is ten.
 *
 * @example m.cold(...inputs('a@1 b@4 W9 |'))
 */
export function inputs<T = string | number, Input = Timed<T>>(
  script: string,
  values?: ValueTable<T>,
): Marbles<Input> {
  const table: Record<string, Input> = {};
  const spelled = script.replace(/(?<!\S)(-+|\^)(?!\S)/g, (token) => ' '.repeat(token.length));
  const commands = new Map(parseScript(spelled, values).map((command) => [command.position, command]));
  const marbles = [...script.matchAll(/\S+/g)].map(({ 0: token, index }, i) => {
    const command = commands.get(index);
    if (!command || command.kind === 'complete' || command.kind === 'error') return token;
    if (command.kind === 'clock') return ` ${command.by}ms `;
    table[marbleAt(i)] = notificationOf(command) as Input;
    return marbleAt(i);
  });
  return [marbles.join(''), table];
}

/**
 * Expected outputs, written as in a transcript, as the arguments of `toBeObservable` or `toBe`. Each takes one frame;
 * those joined by `;` share it. They are compared by {@link strictMarbles}.
 *
 * @example m.expect(result$).toBeObservable(...outputs('- - [0,10)=[a,b]; W9 |'))
 */
export function outputs<T = never>(script: string, values?: ValueTable): Marbles<T> {
  const notation = new Notation(script, values);
  const table: Record<string, T> = {};
  const marbles: string[] = [];
  let texts: string[] | undefined;
  let joined = false;
  for (const { 0: word, index } of script.matchAll(
    /(?:"(?:[^"\\]|\\.)*"|\([^\s()]*\[[^\s]*\)=[^()]*\)|[^\s;])+|;/g,
  )) {
    const isNote = /^(early|late|#\d+|replaces|\[[^=]*\))$/.test(word);
    if ((isNote || word === ';') && (!texts || joined))
      throw badToken(script, word, index, 'it must follow an output');
    if (word === ';') {
      joined = true;
    } else if (isNote) {
      texts![texts!.length - 1] += ` ${word}`;
    } else if (joined) {
      texts!.push(word);
      joined = false;
    } else if (isIdle(word) || word[0] === '+') {
      marbles.push(inputs(word)[0]);
      texts = undefined;
    } else {
      table[marbleAt(marbles.length)] = new Expectation((texts = [word]), notation) as T;
      marbles.push(marbleAt(marbles.length));
    }
  }
  if (joined) throw badToken(script, ';', script.lastIndexOf(';'), 'an output must follow it');
  return [marbles.join(''), table];
}

/**
 * The configuration for rxjs-marbles' `configure`. It compares strictly, understands {@link outputs}, and fails with
 * a diagram. With `TestScheduler` alone, pass its `assertDeepEqual` to the constructor.
 */
export const strictMarbles: {
  assertDeepEqual(actual: unknown, expected: unknown): void;
  frameworkMatcher: true;
} = {
  frameworkMatcher: true,
  assertDeepEqual(actual, expected) {
    if (deepEqual(actual, expected)) return;
    if (areMessages(actual) && areMessages(expected)) return compareMessages(actual, expected);
    const notation = new Notation('', undefined);
    throw new Error(difference('The values differ', notation.value(expected), notation.value(actual)));
  },
};

function areMessages(value: unknown): value is Message[] {
  return Array.isArray(value) && value.every((message) => message?.notification);
}

function compareMessages(actual: Message[], expected: Message[]): void {
  const scripted = expected
    .map(({ notification }) => notification.value)
    .find((value) => value instanceof Expectation);
  const notation = scripted?.notation ?? new Notation('', undefined);
  const effectOfMessage = ({ notification: { kind, value, error } }: Message): Effect =>
    kind === 'N' ? effectOf(value) : kind === 'E' ? { kind: 'error', error } : { kind: 'complete' };
  const textOf = (message: Message, brief: boolean): string => {
    const { kind, value } = message.notification;
    if (value instanceof Expectation) return value.texts.join('; ');
    return brief && kind === 'E' ? '#' : notation.effect(effectOfMessage(message));
  };

  const frames = [...new Set([...actual, ...expected].map(({ frame }) => frame))].sort((a, b) => a - b);
  const differences = new Map<number, string>();
  for (const frame of frames) {
    const [got, wanted] = [actual, expected].map((messages) =>
      messages.filter((message) => message.frame === frame),
    );
    const tell = (messages: Message[], brief = false) =>
      messages.map((m) => textOf(m, brief)).join('; ') || undefined;
    if (scripted ? tell(got, true) === tell(wanted) : deepEqual(got, wanted)) continue;
    const hint = tell(got) === tell(wanted) ? ' (they differ in a timestamp, a class or a brand)' : '';
    differences.set(frame, difference(`frame ${frame}${hint}`, tell(wanted), tell(got)));
  }
  if (!differences.size) return;
  const rows = frames.map((frame) => ({
    frame,
    effects: actual.filter((message) => message.frame === frame).map(effectOfMessage),
  }));
  throw mismatch('The marbles differ', drawFrames(rows, notation, new Set(differences.keys())), [
    ...differences.values(),
  ]);
}
