import type { Operator } from '../core/operator';
import { shapeOf } from '../window/shape';
import type { WindowOperator } from '../window/window-operator';

/** What an operator can tell of the first stage of event-time windows after it. */
export class NextStage {
  private readonly stage: WindowOperator | undefined;
  /** Whether no other operator with state comes first. */
  private readonly isNext: boolean;

  constructor(operators: readonly Operator[]) {
    const stage = operators.find((operator): operator is WindowOperator => 'tally' in operator);
    this.stage = stage?.time.kind === 'event' ? stage : undefined;
    this.isNext = operators.find(({ layout }) => layout) === stage;
  }

  get bound(): Operator['bound'] {
    return this.isNext ? this.stage?.bound : undefined;
  }

  /** For how long it keeps a window open behind `watermark`: its allowed lateness, or what a view shows. */
  latenessAt(watermark: number): number {
    if (!this.stage) return 0;
    const { expiredThrough, lateness } = this.stage.time;
    const behind = watermark - expiredThrough;
    return Number.isFinite(behind) ? Math.max(behind, lateness) : lateness;
  }

  /** True only if an element with this timestamp is sure to go to that stage, and to be late there. */
  findsLate(timestamp: number): boolean {
    if (!this.stage || !this.isNext) return false;
    const { stage, time } = this.stage;
    const shape = shapeOf(stage.assigner);
    const lastEnd = shape?.lastEnd?.(timestamp) ?? shape?.windowAfter?.(timestamp).end;
    return lastEnd !== undefined && lastEnd - 1 <= time.expiredThrough;
  }
}
