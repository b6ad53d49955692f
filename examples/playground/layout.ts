import type { Effect } from 'rxjs-windowing/marbles';
import { layOut, type Layout, type Row } from '../../marbles/diagram/layout';
import { noteTimestamps } from '../../marbles/diagram/members';
import type { Command } from '../../marbles/script';
import { eventsIn } from './events';
import type { Wording } from './wording';

/** The test kit's layout, with what only the playground knows: which events each output is made of. */
export function layoutOf(
  commands: Command[],
  steps: { effects: Effect[]; dropped?: { as: string } }[],
  wording: Wording,
): Layout {
  const effects = steps.flatMap((step) => step.effects);
  for (const effect of effects) {
    if (effect.kind !== 'result' || !Array.isArray(effect.value)) continue;
    noteTimestamps(
      effect.value,
      eventsIn(effect.value).map(({ at }) => at),
    );
  }
  const entries = commands.map((command, step) => ({
    step,
    token: command.token,
    command,
    effects: steps[step].effects,
  }));
  const layout = layOut(entries, wording, { exactWatermark: true });
  boxOutputs(
    layout.rows,
    commands,
    effects.flatMap((effect) => (effect.kind === 'element' ? [effect.value] : [])),
  );
  for (const row of layout.rows) {
    const { dropped } = steps[row.step];
    // Not every operator here has windows.
    if (row.tooLate) row.text = 'too late';
    else if (dropped) row.text = [`${dropped.as}, dropped`, row.text].filter(Boolean).join('; ');
  }
  return layout;
}

/** An output that is not a window's result is laid out as a dot with no name. A box around its events says more. */
function boxOutputs(rows: Row[], commands: Command[], outputs: unknown[]): void {
  const eventOf = ({ step }: Row) => (commands[step] as { value?: unknown }).value;
  const dots = new Map(rows.filter(({ dot }) => dot?.name).map((row) => [eventOf(row), row.dot!]));
  rows
    .filter(({ dot, tooLate }) => dot && !dot.name && !tooLate)
    .forEach((row, i) => {
      const members = eventsIn(outputs[i]).map((event) => dots.get(event)!);
      const times = members.map(({ time }) => time);
      const window = { start: Math.min(...times), end: Math.max(...times) + 1 };
      row.box = { window, timing: 'onTime', members, replaces: [] };
      row.dot = undefined;
    });
}
