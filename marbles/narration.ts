import { Notation } from './notation';
import { parseScript, type Command, type ValueTable } from './script';
import type { Effect, Step, Transcript } from './transcript';

/** A line of a transcript's text: some steps, of which only the last caused anything to tell. */
export interface Line {
  readonly text: string;
  readonly lastStep: number;
}

const tables = new WeakMap<Transcript, ValueTable | undefined>();

/** Gives the steps their `toString`, hidden from deep equality. */
export function toTranscript(steps: Step[], values: ValueTable | undefined): Transcript {
  tables.set(steps, values);
  return Object.defineProperty(steps, 'toString', {
    value: () =>
      linesOf(steps)
        .map(({ text }) => text)
        .join('\n'),
  });
}

export function notationOf(transcript: Transcript): Notation {
  return new Notation(transcript.map(({ token }) => token).join(' '), tables.get(transcript));
}

export function commandsOf(transcript: Transcript): Command[] {
  return parseScript(transcript.map(({ token }) => token).join(' '), tables.get(transcript));
}

/** Whether the effect is only the step's own signal, passed on. */
export function isEcho(effect: Effect, command: Command): boolean {
  if (effect.kind === 'watermark')
    return command.kind === 'watermark' && command.timestamp === effect.timestamp;
  if (effect.kind === 'error') return command.kind === 'error' && effect.error === 'error';
  return effect.kind === command.kind && (effect.kind === 'flush' || effect.kind === 'complete');
}

export function linesOf(transcript: Transcript): Line[] {
  const notation = notationOf(transcript);
  const commands = commandsOf(transcript);
  const lines: Line[] = [];
  let tokens: string[] = [];
  transcript.forEach(({ token, caused }, step) => {
    const told = caused
      .filter((effect) => !isEcho(effect, commands[step]))
      .map(
        (effect) =>
          notation.effect(effect) + (effect.clock === undefined ? '' : ` at ${notation.time(effect.clock)}`),
      );
    tokens.push(token);
    if (!told.length && step < transcript.length - 1) return;
    lines.push({ text: tokens.join(' ') + (told.length ? ` -> ${told.join('; ')}` : ''), lastStep: step });
    tokens = [];
  });
  return lines;
}
