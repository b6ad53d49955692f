import { show } from '../../../src/model/checks';
import type { Difference } from '../../../src/state/matching';
import type { SavedCheckpoint, SectionState } from '../../../src/state/saved';
import type { Input, SavedInput } from './input';
import type { SinkMarks } from './sinks';

/** What a job adds to its section's checkpoint. */
interface SavedJob {
  readonly sources: Map<string, SavedInput>;
  readonly sinks: SinkMarks | undefined;
  /** Whether this was the last save of its run. */
  readonly wasStopped: boolean;
}

export function stateToSave(
  inputs: readonly Input[],
  sinks: SinkMarks,
  wasStopped: boolean,
): Pick<SectionState, 'positions' | 'extra'> {
  const sources = new Map(inputs.map((input) => [input.name, input.save()]));
  const positions = Object.fromEntries(
    [...sources].map(([name, { bookmark }]) => [name, bookmark?.position]),
  );
  return { positions, extra: { sources, sinks, wasStopped } satisfies SavedJob };
}

/** A checkpoint that no job has saved has no sources. */
export function savedJobIn(saved: SavedCheckpoint | undefined): SavedJob {
  return {
    sources: new Map(),
    sinks: undefined,
    wasStopped: false,
    ...(saved?.extra as Partial<SavedJob> | undefined),
  };
}

/** A source under a new name would be read from its start, and be counted twice. */
export function differenceInSources(
  saved: SavedCheckpoint,
  inputs: readonly Input[],
): Difference | undefined {
  const before = [...savedJobIn(saved).sources.keys()];
  const now = inputs.map(({ name }) => name);
  if (before.length === now.length && now.every((name) => before.includes(name))) return undefined;
  const tell = (names: string[]) =>
    names.length ? `the sources ${names.map(show).join(', ')}` : 'no sources';
  return { what: "a source's name", saved: tell(before), own: tell(now) };
}
