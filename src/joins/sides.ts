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
