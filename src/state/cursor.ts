import { check, show } from '../model/checks';
import { kindOf } from '../model/notifications';
import type { SourcePosition } from './store';

/** Follows the input's position, and knows which input the restored state holds already. */
export class Cursor<T> {
  /** Of the last input that the state holds. */
  position: SourcePosition | undefined = undefined;
  private previous: SourcePosition | undefined = undefined;
  private count = 0;

  constructor(private readonly positionOf: ((input: T, index: number) => SourcePosition) | undefined) {}

  /** False for input that is replayed. */
  admit(input: unknown): boolean {
    const { positionOf, previous, position } = this;
    if (!positionOf) return true;
    const kind = kindOf(input);
    if (kind && kind !== 'element') return previous === undefined || previous >= position!;

    const next = positionOf(input as T, this.count++);
    const valid = typeof next === 'string' || typeof next === 'bigint' || Number.isFinite(next);
    check(valid, 'The result of positionOf', 'a number, a bigint or a string', next);
    if (position !== undefined && (typeof next === 'string') !== (typeof position === 'string')) {
      check(false, 'The result of positionOf', `of the same type as ${show(position)}`, next);
    }
    if (previous !== undefined && next <= previous) {
      check(false, 'The result of positionOf', `above the one before, ${show(previous)}`, next);
    }
    this.previous = next;
    if (position !== undefined && next <= position) return false;
    this.position = next;
    return true;
  }
}
