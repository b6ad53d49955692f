import type { Context, Operator, OperatorStatus } from '../core/operator';
import type { Layout } from '../state/state';
import { Progress } from './progress';

/** What the operators by key share: time runs their tasks, and the end of the input runs those that are left. */
export abstract class KeyedOperator implements Operator {
  readonly layout: Layout;
  protected readonly progress: Progress;

  /** `description` names all that gives the operator's state its meaning. */
  constructor(
    protected readonly context: Context,
    description: string,
  ) {
    this.layout = { traits: { operator: description } };
    this.progress = new Progress(context);
  }

  abstract element(port: number, value: unknown, timestamp: number): void;

  abstract plain(port: number, value: unknown): void;

  watermark(_port: number, time: number): void {
    this.progress.advanceTo(time);
  }

  end(): void {
    this.progress.finish();
  }

  status(): OperatorStatus {
    return this.progress.status();
  }

  /** What the system's clock reads at this steady time. */
  protected onWallClock(steadyTime: number): number {
    return steadyTime - this.context.clockError;
  }
}
