import type { Context, Operator, OperatorStatus } from '../core/operator';
import type { Layout } from '../state/state';
import { InputProgress } from './input-progress';

/** What the operators by key share: time runs their tasks, and the end of the input runs those that are left. */
export abstract class KeyedOperator implements Operator {
  readonly layout: Layout;
  protected readonly progress: InputProgress;

  /** `description` names all that gives the operator's state its meaning, unless it has a layout of its own. */
  constructor(
    protected readonly context: Context,
    description: string,
  ) {
    this.layout = { traits: { operator: description } };
    this.progress = new InputProgress(context);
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
