// What the operators between two stages do with a revision.
import type { Operator, Output } from './operator';
import { revisionIn, type Lineage, type Revision } from '../model/lineage';

/** What the operators from some point on do with a lineage. Past one of RxJS nobody knows. */
export type LineageUse = 'uses' | 'ignores' | 'unknown';

export function lineageUseOf({ next }: Output): LineageUse {
  if (!next) return 'unknown';
  if (next.operator.passesLineage) return lineageUseOf(next.output);
  return next.operator.revise ? 'uses' : 'ignores';
}

/** Whether results go to a view and to nobody else, with no asynchronous call on the way. */
export function feedsOnlyView({ next }: Output): boolean {
  if (!next?.operator.revise || next.operator.isWorking) return false;
  return next.operator.takesLateElements || feedsOnlyView(next.output);
}

/** The part of an operator that passes on the revisions which come with no element. */
export function passingLineage(output: Output): Pick<Operator, 'passesLineage' | 'revise'> {
  return { passesLineage: true, revise: (_port, revision) => output.revise(revision) };
}

/** Whether the next stage must hear of this result even if its value goes no further. The last part of one is waited for. */
export function takesBack(output: Output, lineage: Lineage | undefined): lineage is Revision {
  const revision = revisionIn(lineage);
  if (!revision || lineageUseOf(output) === 'ignores') return false;
  return revision.earlier !== 'settled' || revision.replaces.length > 0;
}

/** Whether this is the empty result of a window that is gone, and nobody downstream will look at its value. */
export function isUnseenWithdrawal(output: Output, lineage: Lineage | undefined): lineage is Revision {
  return !!lineage && !!revisionIn(lineage)?.isWithdrawal && lineageUseOf(output) === 'uses';
}

/** Emits the values as the parts of one result. */
export function emitParts(
  output: Output,
  values: readonly unknown[],
  timestamp: number,
  revision: Revision,
): void {
  if (!values.length && takesBack(output, revision)) output.revise(revision);
  values.forEach((value, index) => {
    const hasMore = index < values.length - 1;
    const part: Revision = index
      ? { ...revision, earlier: 'continued', replaces: [], hasMore }
      : { ...revision, hasMore };
    output.element(value, timestamp, part);
  });
}
