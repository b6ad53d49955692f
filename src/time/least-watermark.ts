import type { Lineage } from '../model/lineage';
import type { Flush } from '../model/notifications';
import type { Context, Operator, OperatorStatus } from '../core/operator';
import type { Layout } from '../state/state';
import { Frontier } from './frontier';

export interface InputSettings {
  readonly count: number;
  readonly idleAfter: number;
  /** Whether `idleAfter` also holds for each `eventTime` before it that has none. */
  readonly sharesIdleAfter: boolean;
}

/**
 * Gives an operator several inputs. It gets each element with its port, the least of the inputs' watermarks on port 0,
 * and one `end` when all have ended.
 */
export class LeastWatermark implements Operator {
  readonly layout: Layout;
  readonly idleAfter: number;
  readonly idleAfterUpstream: number | undefined;
  private readonly frontier: Frontier;
  /** Each input's last watermark. `Infinity` closes it, across a restore too. */
  private marks: number[];
  private readonly completed = new Set<number>();
  /** The inputs that hold nothing back any more, though they go on. */
  private readonly excused = new Set<number>();
  private restored = false;

  constructor(
    readonly inner: Operator,
    { count, idleAfter, sharesIdleAfter }: InputSettings,
    protected readonly context: Context,
  ) {
    const { layout = { traits: {}, progressOnly: true } } = inner;
    this.layout = { ...layout, traits: { ...layout.traits, 'number of inputs': `merge(${count})` } };
    this.idleAfter = idleAfter;
    this.idleAfterUpstream = sharesIdleAfter && idleAfter < Infinity ? idleAfter : undefined;
    this.marks = Array<number>(count).fill(-Infinity);
    const onAdvance = (time: number) => inner.watermark(0, time);
    this.frontier = new Frontier(context, { idleAfter, arePorts: true, onAdvance });
    context.state?.cell(
      'marks',
      () => this.marks,
      (marks) => {
        this.marks = marks;
        this.restored = true;
      },
    );
  }

  start(): void {
    const { frontier } = this;
    this.inner.start?.();
    // With idleAfter, an input that the checkpoint lacks has been let go for its silence.
    if (!this.restored || !frontier.listening) {
      this.marks.forEach((_, port) => this.isOpen(port) && frontier.open(port, port));
    }
    frontier.start();
  }

  element(port: number, value: unknown, timestamp: number, lineage?: Lineage): void {
    // Without idleAfter, an element changes no watermark.
    if (!this.frontier.listening) return this.inner.element(port, value, timestamp, lineage);
    this.hear(port);
    this.inner.element(port, value, timestamp, lineage);
    this.advance();
  }

  plain(port: number, value: unknown): void {
    this.hear(port);
    this.inner.plain(port, value);
    this.advance();
  }

  watermark(port: number, time: number): void {
    this.marks[port] = Math.max(this.marks[port], time);
    this.hear(port);
    this.advance();
  }

  flush(port: number, signal: Flush): void {
    this.hear(port);
    if (this.inner.flush) this.inner.flush(port, signal);
    else this.context.output.flush(signal);
    this.context.whenReady(() => this.advance());
  }

  end(port: number): void {
    this.completed.add(port);
    this.hear(port);
    this.advance();
    if (this.completed.size === this.marks.length) this.context.whenReady(() => this.inner.end?.(0));
  }

  onClockError(error: number): void {
    this.inner.onClockError?.(error);
  }

  status(): OperatorStatus {
    const { emitted, byWatermark } = this.frontier;
    const heldBackBy = byWatermark.size ? { port: byWatermark.first.id as number } : undefined;
    return { ...this.inner.status?.(), watermark: emitted, heldBackBy };
  }

  waitsFor(port: number): boolean {
    return !!this.frontier.channels.get(port);
  }

  protected goOnWithout(port: number): void {
    this.excused.add(port);
    this.hear(port);
    this.advance();
  }

  private isOpen(port: number): boolean {
    return this.marks[port] < Infinity && !this.completed.has(port) && !this.excused.has(port);
  }

  private hear(port: number): void {
    if (this.isOpen(port)) return this.frontier.hear(this.frontier.open(port, port), this.marks[port]);
    this.frontier.listening?.update(true);
    this.frontier.forget(port);
  }

  private advance(): void {
    const { frontier, marks } = this;
    if (frontier.channels.size || marks.some((_, port) => this.isOpen(port))) frontier.advance();
    else if (marks.includes(Infinity)) frontier.advanceTo(Infinity);
    frontier.resume();
  }
}
