import { isPromiseLike } from '../model/checks';
import type { TimerTask } from '../core/timers';

/** What a call of `mapValuesAsync` gets beside the value. */
export interface CallContext {
  /** Aborts on a timeout, and when the stream ends before the call does. */
  readonly signal: AbortSignal;
}

export type AsyncFunction<T, R> = (value: T, context: CallContext) => PromiseLike<R>;

export type Outcome<R> = { failed: false; result: R } | { failed: true; error: unknown };

/** One call of a user's function. As a task, it is its own timeout. */
export class Call<T, R> implements TimerTask {
  outcome: Outcome<R> | undefined = undefined;
  slot = -1;
  private readonly controller = new AbortController();

  constructor(
    readonly order: number,
    private readonly timeout: number,
    private readonly onSettled: (call: Call<T, R>) => void,
  ) {}

  start(work: AsyncFunction<T, R>, value: T): void {
    const { controller } = this;
    const context = {
      // A signal costs more than all the rest, and Node makes it only when it is read.
      get signal() {
        return controller.signal;
      },
    };
    const succeed = (result: R) => this.settle({ failed: false, result });
    const fail = (error: unknown) => this.settle({ failed: true, error });
    try {
      const answer = work(value, context);
      if (isPromiseLike<R>(answer)) answer.then(succeed, fail);
      else succeed(answer);
    } catch (error) {
      fail(error);
    }
  }

  run(): void {
    if (this.outcome) return;
    const error = new Error(`A call of mapValuesAsync has passed its timeout of ${this.timeout} ms`);
    error.name = 'TimeoutError';
    this.settle({ failed: true, error });
    this.controller.abort(error);
  }

  /** Nobody waits for the call any more. */
  abandon(): void {
    if (this.outcome) return;
    this.outcome = { failed: true, error: undefined };
    this.controller.abort();
  }

  private settle(outcome: Outcome<R>): void {
    if (this.outcome) return;
    this.outcome = outcome;
    this.onSettled(this);
  }
}
