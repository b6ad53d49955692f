import { toSvg } from 'rxjs-windowing/marbles';
import { notationOf } from '../../marbles/narration';
import { byId, element } from './dom';
import type { Experiment } from './experiment';
import { storyOf, TIMINGS } from './story';

/** Shows the experiment's first `steps`. */
export function showOutput(experiment: Experiment, steps: number): void {
  const { transcript, program } = experiment;
  const notation = notationOf(transcript);
  const row = (className: string, ...cells: string[]) =>
    element('tr', { className }, ...cells.map((cell) => element('td', {}, cell)));
  const rows = transcript.slice(0, steps).flatMap(({ token, caused }) =>
    caused.flatMap((effect) => {
      if (effect.kind !== 'late' && effect.kind !== 'result') return [];
      const [key, value] = [`${effect.key ?? '–'}`, notation.value(effect.value, effect.key)];
      if (effect.kind === 'late') return row('late', token, key, '–', value, 'too late', '');
      const replaces = effect.replaces.map((window) => notation.window(window)).join(' ');
      return row(
        effect.timing,
        token,
        key,
        notation.window(effect.window),
        value,
        TIMINGS[effect.timing],
        replaces,
      );
    }),
  );

  byId('results')
    .querySelector('tbody')!
    .replaceChildren(...rows);
  // On a phone the whole time axis is in view, and the labels beside it scroll.
  const plotWidth = Math.min(Math.max(byId('diagram').clientWidth - 120, 160), 400);
  // The renderer escapes all text.
  byId('diagram').innerHTML = toSvg(transcript, { steps, plotWidth });
  if (steps < transcript.length) byId('diagram').scrollTop = byId('diagram').scrollHeight;
  byId('story').textContent = storyOf(experiment, steps - 1);
  byId('count').textContent = `${steps} / ${transcript.length}`;
  byId('code').textContent = program;
}
