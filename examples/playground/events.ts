import { parseScript, type Command } from '../../marbles/script';
import type { Expression } from './expression';
import { blaming, Problem } from './setup';

const MAX_STEPS = 300;
const MAX_TOKEN = 60;

/** What the token `x:a@5` stands for, here and in the code to copy. */
export interface ScriptEvent {
  readonly key?: string;
  readonly name: string;
  readonly at: number;
}

/** The events that an output is made of: itself, the sides of a pair, or the steps of a funnel. */
export function eventsIn(output: unknown): ScriptEvent[] {
  if (typeof output !== 'object' || !output) return [];
  return Object.hasOwn(output, 'at') ? [output as ScriptEvent] : Object.values(output).flatMap(eventsIn);
}

export const timeOf: Expression = { value: (event: ScriptEvent) => event.at, code: '(event) => event.at' };
export const keyOf: Expression = { value: (event: ScriptEvent) => event.key, code: '(event) => event.key' };

/** Late events reach the transcript by themselves. */
export const logLate: Expression = { value: () => {}, code: "(late) => console.log('too late', late)" };

/** The script's commands, with a `ScriptEvent` as the value of each element. */
export function readScript(script: string): Command[] {
  checkSize(script);
  return blaming('script', () => parseScript(script, undefined, { needsTimes: true })).map((command) => {
    if (command.kind !== 'element') return command;
    const { key, name } = command;
    const at = command.timestamp!;
    const value: ScriptEvent = key === undefined ? { name, at } : { key, name, at };
    return { ...command, value };
  });
}

function checkSize(script: string): void {
  let steps = 0;
  for (const { 0: token, index } of script.matchAll(/\S+/g)) {
    if (++steps > MAX_STEPS) throw new Problem('script', `Script can have up to ${MAX_STEPS} steps`);
    if (token.length > MAX_TOKEN) {
      throw new Problem('script', `The step at position ${index + 1} is over ${MAX_TOKEN} characters long`);
    }
  }
}
