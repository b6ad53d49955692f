import type { Host, Machine } from '../runtime/machine';
import { kindOf, type Flush, type Watermark } from '../model/notifications';
import { Frontier } from './frontier';

/** A notification from one of several inputs, or, alone, the input's completion. */
export type Routed = [input: number, notification: unknown] | [input: number];

/** Passes on the least watermark of its inputs, and their flushes. Everything else goes to `take`. */
export class Merge implements Machine<Routed> {
  readonly name = 'merge';
  readonly frontier: Frontier;
  /** Each input's last finite watermark. */
  readonly marks: number[];
  private readonly ended = new Set<number>();
  private sawInfinity = false;

  constructor(
    count: number,
    readonly host: Host<unknown>,
    idleAfter: number,
    private readonly take: (notification: unknown, input: number) => unknown,
  ) {
    this.frontier = new Frontier(host, idleAfter);
    this.marks = Array<number>(count).fill(-Infinity);
    this.marks.forEach((mark, input) => this.frontier.hear(input, mark));
  }

  next(routed: Routed): void {
    const { frontier, marks, ended } = this;
    const { 0: input, 1: notification } = routed;
    const kind = kindOf(notification);
    // Without idleAfter, an element changes no watermark.
    if (kind === 'element' && !frontier.idles) return frontier.emit(this.take(notification, input));
    const mark = kind === 'watermark' ? (notification as Watermark).timestamp : -Infinity;
    if (routed.length === 1 || mark === Infinity) {
      this.sawInfinity ||= mark === Infinity;
      ended.add(input);
      frontier.forget(input);
    } else {
      marks[input] = Math.max(marks[input], mark);
      if (!ended.has(input)) frontier.hear(input, marks[input]);
      if (kind === 'flush') frontier.emit(notification as Flush);
      else if (kind !== 'watermark') frontier.emit(this.take(notification, input));
    }
    this.tick();
  }

  wakeAt(): number {
    return this.frontier.idleAt;
  }

  tick(): void {
    const { frontier, marks } = this;
    frontier.forgetSilent();
    if (frontier.least < Infinity) frontier.advance(frontier.least);
    // With all inputs silent, the one that got furthest counts, whichever fell silent first.
    else if (this.ended.size < marks.length) frontier.advance(marks.reduce((a, b) => Math.max(a, b)));
    else if (this.sawInfinity) frontier.advance(Infinity);
  }
}
