import type { Effect } from 'rxjs-windowing/marbles';
import { notationOf } from '../../marbles/narration';
import type { Experiment } from './experiment';

export const TIMINGS = { early: 'early', onTime: 'on time', late: 'late' };

/** What a step did, in words. */
export function storyOf({ commands, transcript }: Experiment, step: number): string {
  if (step < 0) return 'Nothing has arrived yet. Press Step or Play.';
  const notation = notationOf(transcript);
  const command = commands[step];
  const { caused } = transcript[step];
  const watermarksIn = (effects: Effect[]) =>
    effects.flatMap((effect) => (effect.kind === 'watermark' ? [effect.timestamp] : []));
  const before =
    watermarksIn(transcript.slice(0, step).flatMap((earlier) => earlier.caused)).at(-1) ?? -Infinity;

  function opening(): string {
    if (command.kind === 'element') {
      const place = command.timestamp! <= before ? `, behind the watermark at ${notation.time(before)}` : '';
      return `${command.name} arrives, from time ${notation.time(command.timestamp!)}${place}.`;
    }
    if (command.kind === 'clock') return `The clock moves on by ${notation.time(command.by)}.`;
    return {
      watermark: 'The source sends a watermark.',
      flush: 'A flush asks for all that is unshown.',
      error: 'The source fails, and nothing fires.',
      complete: 'The stream ends, which closes every open window.',
    }[command.kind];
  }

  function consequence(effect: Effect): string[] {
    if (effect.kind === 'late') return ['Its window is gone, so it goes to the late side output.'];
    if (effect.kind === 'error' && command.kind !== 'error')
      return [`The stream fails: ${notation.effect(effect).slice(2)}`];
    if (effect.kind !== 'result') return [];
    const replaced = effect.replaces.map((window) => notation.window(window)).join(' and ');
    const verb = effect.firing ? 'fires again' : 'fires';
    const owner = effect.key === undefined ? '' : ` of ${effect.key}`;
    return [
      `${notation.window(effect.window)}${owner} ${verb}, ${TIMINGS[effect.timing]}${replaced && `, and replaces ${replaced}`}.`,
    ];
  }

  const moves = watermarksIn(caused).map((time) => `The watermark moves to ${notation.time(time)}.`);
  const consequences = caused.flatMap(consequence);
  const waits =
    command.kind === 'element' && !moves.length && !consequences.length
      ? ['It joins its window, which is still open.']
      : [];
  const more = consequences.length > 3 ? [`So do ${consequences.length - 3} more.`] : [];
  return [opening(), ...moves, ...waits, ...consequences.slice(0, 3), ...more].join(' ');
}
