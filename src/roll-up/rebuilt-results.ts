import type { Operator } from '../core/operator';
import { show } from '../model/checks';
import type { Revision } from '../model/lineage';
import type { Intake } from '../window/roll-ups';
import type { StageContext } from '../window/stage-context';
import { HeldResults } from './held-results';

/**
 * Refuses a chain in which a result and its correction both reach the next stage as new elements, which it would add up.
 * What comes there with no lineage while a result is being emitted is taken to be made of that result.
 */
export class RebuiltResults {
  /** Those that have come as new elements, and can still change. */
  private readonly arrived = new HeldResults(undefined, () => {});

  private constructor(private readonly next: Intake) {}

  /** Each total of a global window may be meant as an element, as may each result before a batch or a clock's window. */
  static after({ stage, context }: StageContext): RebuiltResults | undefined {
    if ((stage.assigner.time ?? 'event') !== 'event') return undefined;
    const next = context.downstream(true, true).find((operator) => !keepsElements(operator));
    const intake = next?.intake as Intake | undefined;
    return intake?.isInEventTime ? new RebuiltResults(intake) : undefined;
  }

  watch(key: unknown, revision: Revision, timestamp: number): void {
    const { arrived, next } = this;
    if (revision.earlier === 'settled') arrived.revise({ ...revision, replaces: [] });
    next.onNewElement = () => {
      if (arrived.holdsWhatIsReplacedBy(revision)) throw refusal(key, revision);
      arrived.element(undefined, timestamp, revision);
      this.unwatch();
    };
  }

  unwatch(): void {
    this.next.onNewElement = undefined;
  }

  settleThrough(time: number): void {
    this.arrived.settleThrough(time);
  }
}

/** Whether it gives one element for each that it passes on, at most with a new value or timestamp. */
function keepsElements({ passesLineage, dropsSignals, makesWatermarks }: Operator): boolean {
  return !!(passesLineage || dropsSignals || makesWatermarks);
}

function refusal(key: unknown, { window }: Revision): Error {
  const ofKey = key === undefined ? '' : ` of the key ${show(key)}`;
  return new Error(
    `The result for [${window.start}, ${window.end})${ofKey} has been corrected, and the next stage would count both ` +
      "versions, since RxJS's map or the like, or values() and eventTime, has made new elements of them. " +
      'Put only mapValues and filterValues between the stages, or finalResults() after the first',
  );
}
