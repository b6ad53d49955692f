import type { KeyId } from './keys';
import type { TimeWindow } from './window';

/** What travels with a window's result, whatever its value is mapped to, for a window stage that follows. */
export interface Lineage {
  /** The result's window, if that is one of windows that lie back to back. */
  readonly tile: TimeWindow | undefined;
}

/** The lineage of a result from a stage that can correct itself. Its `id`, `window` and `source` name the result. */
export interface Revision extends Lineage {
  readonly id: KeyId;
  readonly window: TimeWindow;
  /** The inputs of `mergeTimed` that it has come by. */
  readonly source: string;
  /** Tells stages apart that RxJS has merged. It is not saved. */
  readonly sender: object | undefined;
  /** What becomes of the earlier result of this name: it goes, it stays for good, or it is a part of this one. */
  readonly earlier: 'replaced' | 'settled' | 'continued';
  /** Other windows of the key whose results go. */
  readonly replaces: readonly TimeWindow[];
  /** Whether it is known already that nothing will replace it. Other results are settled by a watermark. */
  readonly isFinal: boolean;
  /** Whether it only says that its window is gone, so that its value is no element of the next stage. */
  readonly isWithdrawal: boolean;
  /** Whether more parts of this result follow at once. */
  readonly hasMore: boolean;
}

export function revisionIn(lineage: Lineage | undefined): Revision | undefined {
  return lineage && 'earlier' in lineage ? (lineage as Revision) : undefined;
}

/**
 * What a notification carries for the next operator of ours. An element has its lineage. A watermark has the time through
 * which results are settled, or is only repeated to carry a revision that has no element.
 */
export type Annex = Lineage | number | undefined;

// Registered, so that operators from the ESM and CJS builds can share a pipeline.
const ANNEX = Symbol.for('rxjs-windowing.annex');

/** It is not enumerable, so the notification still equals one that a test makes. */
export function withAnnex<T>(notification: T, annex: Annex): T {
  return annex === undefined ? notification : Object.defineProperty(notification, ANNEX, { value: annex });
}

export function annexOf(notification: object): Annex {
  return (notification as { [ANNEX]?: Annex })[ANNEX];
}
