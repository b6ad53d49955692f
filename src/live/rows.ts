import type { TimeWindow } from '../model/window';

/** One key's window, as `liveView` shows it. */
export interface LiveRow<K, V> {
  key: K;
  window: TimeWindow;
  value: V;
  /** False once the window has ended. */
  open: boolean;
}

/** What `liveView` emits: all that there is to render. */
export interface LiveView<K, V> {
  /** The current rows, the earlier ones that are still open, and those that ended less than `keep` ago, by their start. */
  rows: readonly LiveRow<K, V>[];
  /** For each key, the window that holds the present. */
  current: readonly LiveRow<K, V>[];
}

export type AnyRow = LiveRow<unknown, unknown>;
