import type { Drawn } from '../../marbles/chain';
import { drawSvg } from '../../marbles/diagram/svg';
import { byId, element } from './dom';
import type { ScriptEvent } from './events';
import type { Experiment } from './experiment';
import { events, TIMINGS, type Wording } from './wording';

const COLUMNS = ['After', 'Key', 'Window', 'Value', 'Timing', 'Replaces'];
const NONE = '–';

/** A longer table scrolls, so that the form stays near. */
const MOST_ROWS = 25;

/** A cell with more characters may wrap. */
const MOST_UNBROKEN = 14;

const keyText = (key: unknown) => (key === undefined ? NONE : String(key));
const isBlank = (text: string) => !text || text === NONE;

/** Shows the experiment's first `count` steps. */
export function showOutput(experiment: Experiment, count: number): void {
  const { steps } = experiment;
  showDiagram(experiment, count);
  showTable(experiment, count);
  byId('story').textContent = steps[count - 1]?.story ?? 'Nothing has arrived yet. Press Step or Play.';
  byId('count').textContent = `${count} / ${steps.length}`;
}

export function showDiagram({ layout, steps }: Experiment, count: number): void {
  const diagram = byId('diagram');
  const size = { width: diagram.clientWidth };
  const description = steps.slice(0, count).map(({ story }) => story);
  // The renderer escapes all text. A drawing of no steps is the axis alone, which stays in view over the other.
  byId('axis').innerHTML = drawSvg(layout, '', size, 0);
  byId('rows').innerHTML = drawSvg(layout, description.join('\n'), size, count);
  diagram.scrollTop = diagram.scrollHeight;
}

const leftOut = ({ key, name }: ScriptEvent, why: string) => [keyText(key), NONE, name, why, ''];

/** The cells from Key to Replaces. */
function cellsOf(effect: Drawn, wording: Wording): string[] | undefined {
  // The key that an operator reports may be an id of its own making.
  if (effect.kind === 'late') return leftOut(effect.value as ScriptEvent, 'too late');
  if (effect.kind === 'element') {
    return [keyText((effect.value as { key?: string }).key), NONE, wording.output(effect.value), '', ''];
  }
  if (effect.kind !== 'result') return;
  const { key, window, value, timing, replaces, supersedes } = effect;
  return [
    keyText(key),
    wording.window(window),
    typeof value === 'number' ? events(value) : wording.value(value, key),
    TIMINGS[timing],
    supersedes ? events(supersedes.value as number) : replaces.map((old) => wording.window(old)).join(' '),
  ];
}

function showTable({ steps, wording, isChain }: Experiment, count: number): void {
  const columns = isChain ? ['Stage', ...COLUMNS] : COLUMNS;
  const rows = steps.flatMap(({ token, effects, dropped }, step) =>
    dropped
      ? [{ step, tone: 'dropped', cells: [token, ...leftOut(dropped.event, dropped.as)] }]
      : effects.flatMap((effect) => {
          const cells = cellsOf(effect, wording);
          const tone = effect.kind === 'result' ? effect.timing : effect.kind;
          const stage = isChain ? [effect.kind === 'late' || effect.isPassedOn ? '1' : '2'] : [];
          return cells ? [{ step, tone, cells: [...stage, token, ...cells] }] : [];
        }),
  );
  const unused = columns.map((_, i) => rows.every(({ cells }) => isBlank(cells[i])));

  function cell(text: string, i: number): HTMLElement {
    const className = isBlank(text) ? 'blank' : text.length > MOST_UNBROKEN ? 'wraps' : '';
    const parts = text.split(/(?<=[:,])|(?=@)/).flatMap((part) => [part, element('wbr', {})]);
    const made = element('td', { hidden: unused[i], className }, ...(className === 'wraps' ? parts : [text]));
    made.dataset.column = columns[i];
    return made;
  }

  const table = byId<HTMLTableElement>('results');
  table.tHead!.rows[0].replaceChildren(
    ...columns.map((name, i) => element('th', { hidden: unused[i] }, name)),
  );
  table.tBodies[0].replaceChildren(
    ...rows
      .filter(({ step }) => step < count)
      .map(({ tone, cells }) => element('tr', { className: tone }, ...cells.map(cell))),
  );
  byId('table').classList.toggle('long', rows.length > MOST_ROWS);
  byId('table').scrollTop = byId('table').scrollHeight;
}
