import type { Difference, MismatchPolicy, RestoreReport } from '../../src/state/matching';
import type { SavedCheckpoint, SectionState } from '../../src/state/saved';
import type { SaveSettings } from './saver';
import type { Stray } from './strays';

export interface SectionSettings extends SaveSettings {
  readonly onEnd: 'finish' | 'pause';
  readonly onMismatch: MismatchPolicy;
  readonly saveOnUnsubscribe?: boolean;
  readonly onRestore?: (report: RestoreReport) => void;
  /** The state of whoever runs the section. It is taken with each snapshot. */
  ownState?(): Pick<SectionState, 'positions' | 'extra'>;
  /** What of that state does not fit. It counts as a mismatch. */
  ownDifference?(saved: SavedCheckpoint): Difference | undefined;
  /** Called after the restore, and before any step. Steps wait for a promise that it returns. */
  onLoaded?(saved: SavedCheckpoint | undefined, discarded: boolean): void | PromiseLike<void>;
  /** An element came to a stage, or to the output, from outside any step. If this throws, the section fails. */
  readonly onStray: (stray: Stray) => void;
}
