import { check, show } from '../model/checks';
import { kindOf } from '../model/notifications';
import type { SourcePosition } from './store';

export type PositionOf = (input: unknown, index: number) => SourcePosition;

/** Counters as text, such as `'10'`, `'line-10'` or a Redis stream's `'1700000000000-10'`. */
const COUNTERS = /^\D*\d+(?:[-:_/]\d+)*$/;

/** Follows an input's position, and keeps back the input that the restored state holds already. */
export class Cursor {
  /** Of the last element that the state holds. */
  position: SourcePosition | undefined = undefined;
  /** How many flushes came before the first element ever. A replay brings them again. */
  leadingFlushes = 0;
  /** How many flushes the state has had since the element at `position`. A replay brings those again too. */
  trailingFlushes = 0;
  /** How many flushes have come in this run since its last element. */
  private flushesSeen = 0;
  /** Of the last element that came, unless `countsUp`. */
  private lastOther: SourcePosition | undefined = undefined;
  /** Whether the last element was new, its position a number, and no flush has come since. */
  private countsUp = false;
  private count = 0;
  /** Flushes that are replays if the next element is one. */
  private doubtful: unknown[] = [];

  constructor(
    private readonly positionOf: PositionOf,
    private readonly admit: (input: unknown) => void,
  ) {}

  next(input: unknown): void {
    if (this.isNew(input)) this.admit(input);
  }

  /** The same as `next`, for a caller that passes the input on by itself. */
  isNew(input: unknown): boolean {
    const kind = kindOf(input);
    if (kind !== undefined && kind !== 'element') return this.isNewSignal(input, kind === 'flush');

    const next = this.positionOf(input, this.count++);
    // The usual case, past the replay: a number above the one before.
    const isNext = this.countsUp && Number.isFinite(next) && next > this.position!;
    if (!isNext) return this.isNewPosition(next);
    this.position = next;
    return true;
  }

  /** No replay is coming. */
  end(): void {
    for (const signal of this.doubtful.splice(0)) this.admit(signal);
  }

  private get previous(): SourcePosition | undefined {
    return this.countsUp ? this.position : this.lastOther;
  }

  private isNewPosition(next: SourcePosition): boolean {
    this.checkPosition(next);
    this.lastOther = next;
    this.countsUp = false;
    this.flushesSeen = 0;
    if (this.position !== undefined && !isAfter(next, this.position)) {
      this.doubtful = [];
      return false;
    }
    this.end();
    this.trailingFlushes = 0;
    this.position = next;
    this.countsUp = typeof next === 'number';
    return true;
  }

  private isNewSignal(signal: unknown, isFlush: boolean): boolean {
    const { previous, position } = this;
    if (previous !== undefined && isAfter(position!, previous)) return false;
    if (!isFlush) return true;
    if (previous !== undefined) return this.isNewTrailingFlush(previous);
    if (position === undefined) this.leadingFlushes++;
    if (position === undefined || this.doubtful.length >= this.leadingFlushes) return true;
    this.doubtful.push(signal);
    return false;
  }

  private isNewTrailingFlush(previous: SourcePosition): boolean {
    this.lastOther = previous;
    this.countsUp = false;
    if (++this.flushesSeen <= this.trailingFlushes) return false;
    this.trailingFlushes++;
    return true;
  }

  private checkPosition(next: SourcePosition): void {
    const { previous, position } = this;
    const name = 'The result of positionOf';
    check(
      typeof next === 'string' || typeof next === 'bigint' || Number.isFinite(next),
      name,
      'a number, a bigint or a string',
      next,
    );
    if (position !== undefined && (typeof next === 'string') !== (typeof position === 'string')) {
      check(false, name, `of the same type as ${show(position)}`, next);
    }
    if (previous !== undefined && !isAfter(next, previous))
      check(false, name, `above the one before, ${show(previous)}`, next);
  }
}

/** Text goes by the alphabet, except for counters, in which 10 comes after 9. */
export function isAfter(a: SourcePosition, b: SourcePosition): boolean {
  if (typeof a !== 'string' || typeof b !== 'string' || !COUNTERS.test(a) || !COUNTERS.test(b)) return a > b;
  const width = Math.max(a.length, b.length);
  const frame = (text: string) => text.replace(/\d+/g, '0');
  const padded = (text: string) => text.replace(/\d+/g, (digits) => digits.padStart(width, '0'));
  return frame(a) === frame(b) ? padded(a) > padded(b) : a > b;
}
