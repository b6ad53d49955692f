import { Deque } from '../collections/deque';
import type { Context } from '../core/operator';

/** An operator's outputs in their order, each made only once the reader can take it. */
export class LazyOutput {
  /** Each step of one of these sends one output. */
  private readonly senders = new Deque<Iterator<unknown>>();

  constructor(private readonly context: Context) {}

  /** What `values` gives must not depend on when it is gone through. */
  elements(values: Iterable<unknown>, timestamp: number): void {
    const { output } = this.context;
    this.add(
      (function* () {
        for (const value of values) yield output.element(value, timestamp);
      })(),
    );
  }

  /** Calls `send` after all that is waiting. */
  inTurn(send: () => void): void {
    if (!this.senders.size) return send();
    this.add(
      (function* () {
        yield send();
      })(),
    );
  }

  private add(sender: Iterator<unknown>): void {
    this.senders.push(sender);
    if (this.senders.size === 1) this.send();
  }

  private send(): void {
    const { senders, context } = this;
    while (senders.size && !context.closed) {
      if (senders.first!.next().done) senders.shift();
      else if (context.isCrowded()) return context.suspend(() => this.send());
    }
  }
}
