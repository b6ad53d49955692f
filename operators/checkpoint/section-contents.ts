import type { Difference, MismatchPolicy, RestoreReport } from '../../src/state/matching';
import type { SavedCheckpoint, SectionState } from '../../src/state/format/saved';
import type { Members } from './members';
import type { ResultBuffer } from './result-buffer';
import type { SectionInputs } from './section-inputs';

export interface RestoreSettings {
  readonly onMismatch: MismatchPolicy;
  readonly onRestore?: (report: RestoreReport) => void;
  readonly host?: SectionHost;
}

/** A runner whose whole pipeline is the section. Its sources and sinks are in the checkpoint too. */
export interface SectionHost {
  /** The pipeline has been subscribed to, and each input has its route. */
  onWired(): void;
  /** What of its own state does not fit. It counts as a mismatch. */
  differenceFrom(saved: SavedCheckpoint): Difference | undefined;
  /** Called after the restore. No step runs until it has resolved. */
  resume(saved: SavedCheckpoint | undefined, discarded: boolean): Promise<void>;
  save(isLast: boolean): Pick<SectionState, 'positions' | 'extra'>;
  /** Called in the step that took a snapshot. The next is taken only when it has resolved. */
  commit(writeCheckpoint: () => unknown): Promise<void>;
}

/** All of a section that goes into its checkpoint. */
export interface SectionContents {
  readonly members: Members;
  readonly inputs: SectionInputs;
  readonly results: Pick<ResultBuffer<unknown>, 'size' | 'save' | 'restore'>;
}

/** What belongs to no stage. */
export function saveContents(
  { inputs, results }: SectionContents,
  host: SectionHost | undefined,
  isLast: boolean,
): SectionState {
  return {
    ...inputs.save(),
    ...(results.size > 0 && { undelivered: results.save() }),
    ...host?.save(isLast),
  };
}

export function restoreContents(
  { members, inputs, results }: SectionContents,
  { host, onMismatch, onRestore }: RestoreSettings,
  loaded: SavedCheckpoint | undefined,
): void | Promise<void> {
  const { discarded, ...report } = members.restore(
    loaded,
    onMismatch,
    loaded && host?.differenceFrom(loaded),
  );
  const saved = discarded ? undefined : loaded;
  inputs.restore(saved);
  onRestore?.(report);
  results.restore(saved?.undelivered ?? []);
  return host?.resume(loaded, discarded);
}
