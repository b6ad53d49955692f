import type { LateElement } from '../model/window';

/** A value of either input of a join. */
export interface Sided<T = unknown> {
  readonly side: 'left' | 'right';
  readonly value: T;
}

/** What a join emits. */
export interface Joined<K, L, R> {
  key: K;
  left: L;
  right: R;
}

/** An element that came too late for a join. */
export type LateJoinElement<K, L, R> =
  ({ side: 'left' } & LateElement<K, L>) | ({ side: 'right' } & LateElement<K, R>);

/** The ports of the two inputs. */
export const LEFT = 0;
export const RIGHT = 1;

/** By port. */
export const SIDES = ['left', 'right'] as const;

/** What every join is told. */
export interface JoinSettings {
  keyOf(port: number, value: unknown): unknown;
  /** False for a missing key, if those are not to be joined. */
  joins(key: unknown): boolean;
  readonly onLate?: (late: LateJoinElement<unknown, unknown, unknown>) => void;
}
