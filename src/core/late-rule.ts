import { show } from '../model/checks';
import type { Bound } from '../model/provenance';
import { warn } from '../model/warn';
import type { LateElement } from '../model/window';
import type { Observers } from './operator';

type AnyLate = LateElement<unknown, unknown>;

/** What the rule needs to know of its operator. It asks only when an element is late. */
export interface LateSubject {
  readonly observers: Observers;
  readonly bound: Bound;
  readonly watermark: number;
  waitFor(outcome: unknown): void;
  /** Calls `teardown` when the subscription ends. */
  add(teardown: () => void): void;
}

/** Whether a late element would be an error: there is no sink for it, and no bound that it has broken. */
export function refusesLate(
  { observers, bound }: Pick<LateSubject, 'observers' | 'bound'>,
  sink: unknown,
): boolean {
  return !sink && !observers.onLate && bound !== 'stated';
}

/** The one rule for the elements that an operator leaves out of its results: none goes without a word. */
export class LateRule {
  private readonly dropped = new Map<string, number>();

  constructor(private readonly subject: LateSubject) {}

  /** A sink takes the element. Without one it is dropped if the program has said how long to wait, and else refused. */
  late<Late extends AnyLate>(element: Late, sink?: (element: Late) => void): void {
    const { noteLate, onLate } = this.subject.observers;
    if (refusesLate(this.subject, sink)) throw this.refusal(element);
    noteLate?.(element);
    onLate?.(element);
    this.subject.waitFor(sink?.(element));
    if (!sink && !onLate) this.drop(1, 'as late', () => `${this.describe(element)}. ${TAKE_IT}`);
  }

  /** A window has gone with elements that its trigger never showed. */
  unshown(count: number): void {
    this.drop(
      count,
      'that no result has shown',
      () => 'To fire at the end too, use afterWatermark({ early })',
    );
  }

  /** Tells of the first, of each tenfold, and of the total at the end. */
  private drop(count: number, why: string, detail: () => string): void {
    const { dropped, subject } = this;
    const before = dropped.get(why) ?? 0;
    const total = before + count;
    const tell = subject.observers.warn ?? warn;
    dropped.set(why, total);
    if (!before || `${total}`.length > `${before}`.length)
      tell(`Elements dropped ${why}: ${total} so far. ${detail()}`);
    if (!before) subject.add(() => tell(`Elements dropped ${why}: ${dropped.get(why)} in all`));
  }

  private refusal(element: AnyLate): RangeError {
    const cure =
      this.subject.bound === 'overtaken'
        ? 'An RxJS operator let a watermark overtake it: use mergeTimed for merge, and mapValuesAsync for mergeMap'
        : `Set eventTime's outOfOrder (Infinity for a finite input in any order) or allowedLateness, and merge streams with mergeTimed. ${TAKE_IT}`;
    return new RangeError(`${this.describe(element)}. ${cure}`);
  }

  private describe({ value, timestamp }: AnyLate): string {
    return `${show(value)} at ${timestamp} came late, ${this.subject.watermark + 1 - timestamp} ms behind`;
  }
}

const TAKE_IT = 'To take late elements, use lateSideOutput or onLate';
