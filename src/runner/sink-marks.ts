import { show } from '../model/checks';
import type { Difference } from '../state/matching';

/** What a checkpoint keeps of the sinks, by their names. */
export type SinkMarks = Record<string, unknown>;

/** The sinks that take no results of the pipeline. */
export const SIDE_SINKS: readonly string[] = ['lateSink', 'deadLetters'];

const forResults = (names: readonly string[]) => names.filter((name) => !SIDE_SINKS.includes(name));

/** The marks for the sinks that have these names now. A job's only output keeps its mark, whatever it is called. */
export function marksFor(names: readonly string[], saved: SinkMarks): SinkMarks {
  const before = forResults(Object.keys(saved));
  const now = forResults(names);
  return before.length === 1 && now.length === 1 ? { ...saved, [now[0]]: saved[before[0]] } : saved;
}

/** If one sink has gone and another has come, that may be a new name. With no mark it would undo too much or too little. */
export function possibleRenaming(names: readonly string[], saved: SinkMarks): Difference | undefined {
  const before = forResults(Object.keys(saved));
  const now = forResults(names);
  if (before.length === 1 && now.length === 1) return undefined;
  const gone = before.filter((name) => !now.includes(name) && saved[name] !== undefined);
  const come = now.filter((name) => !before.includes(name));
  if (!gone.length || !come.length) return undefined;
  return { what: "a sink's name", saved: gone.map(show).join(', '), own: come.map(show).join(', ') };
}
