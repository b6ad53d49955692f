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

/** Stands at an input, to which RxJS may bring a result several times in a row, as by two branches of a `share()`. */
export class Repeats {
  private last: Revision | undefined = undefined;

  /** A repeat is one more part of the result, or it would take back what has just come. */
  asPart(revision: Revision): Revision {
    const isRepeat = revision === this.last;
    this.last = revision;
    return isRepeat ? furtherPartOf(revision, revision.hasMore) : revision;
  }
}

function furtherPartOf(revision: Revision, hasMore: boolean): Revision {
  return { ...revision, earlier: 'continued', replaces: [], hasMore };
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
    output.element(value, timestamp, index ? furtherPartOf(revision, hasMore) : { ...revision, hasMore });
  });
}
