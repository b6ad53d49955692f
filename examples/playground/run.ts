import { map, Observable, tap, type OperatorFunction } from 'rxjs';
import { isStamped } from 'rxjs-windowing';
import { play } from 'rxjs-windowing/marbles';
import { effectsToDraw, type Drawn } from '../../marbles/chain';
import type { Command } from '../../marbles/script';
import type { Expression } from './expression';
import type { Note, Tell } from './watch';

/** Past these, drawing would take more than a moment, and nobody could read the diagram. */
export const LIMITS = { results: 1500, listed: 10_000 };

/** The run went past one of `LIMITS`, or else an operator refused it for one of the package's own. */
export class TooMuch extends Error {
  constructor(readonly limit: keyof typeof LIMITS | 'package') {
    super(`The run is past the limit "${limit}"`);
  }
}

/** All that one step of the script led to, in order. */
export type Happenings = (Drawn | Note)[];

/** Plays the commands through the real operators. It stops at once, and throws `TooMuch`, past a limit. */
export function run(commands: Command[], operatorsFor: (tell: Tell) => Expression[]): Happenings[] {
  const events = commands.flatMap((command) => (command.kind === 'element' ? [command.value] : []));
  const counts = { results: 0, listed: 0 };
  let sent = 0;

  function tally(output: unknown): void {
    if (!isStamped(output)) return;
    const { value } = output.value as { value?: unknown };
    counts.results++;
    if (Array.isArray(value)) counts.listed += value.length;
    if (counts.results > LIMITS.results) throw new TooMuch('results');
    if (counts.listed > LIMITS.listed) throw new TooMuch('listed');
  }

  // Notes travel among the outputs, as the only plain values, so that the transcript has each in its place.
  const pipeline = (source: Observable<unknown>) =>
    new Observable((subscriber) =>
      operatorsFor((note) => subscriber.next(note))
        .reduce(
          (stream, { value }) => stream.pipe(value as OperatorFunction<unknown, unknown>),
          source.pipe(map((input) => (isStamped(input) ? events[sent++] : input))),
        )
        .pipe(tap(tally))
        .subscribe(subscriber),
    );

  const script = commands.map(({ token }) => token).join(' ');
  return play<unknown>(script, pipeline, { maxOutputs: Infinity }).map((step) =>
    effectsToDraw(step).map((effect) => {
      // The script's own `#` is a string.
      if (effect.kind === 'error' && effect.error instanceof Error) {
        throw effect.error instanceof RangeError ? new TooMuch('package') : effect.error;
      }
      return effect.kind === 'value' ? (effect.value as Note | Drawn) : effect;
    }),
  );
}
