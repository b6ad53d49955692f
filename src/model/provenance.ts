/**
 * Why an element can be behind the watermark.
 *
 * - `stated`: the program has said how long to wait, or makes its own watermarks.
 * - `unstated`: the watermarks only assume that the elements come in order.
 * - `overtaken`: it set out on time, and an operator of RxJS let a watermark get ahead of it.
 */
export type Bound = 'stated' | 'unstated' | 'overtaken';

/** The operator that a notification came from, as one further down sees it. */
export interface Provenance {
  readonly bound: Bound;
  /** The latest timestamp that it has emitted behind its own watermark. */
  readonly latestBehind: number;
}

// Registered, so that operators from the ESM and CJS builds can share a pipeline.
const PROVENANCE = Symbol.for('rxjs-windowing.provenance');

/** It is not enumerable, so the notification still equals one that a test makes. */
export function withProvenance<T>(notification: T, provenance: Provenance): T {
  return Object.defineProperty(notification, PROVENANCE, { value: provenance });
}

/** Nothing for a notification that the program has made itself. */
export function provenanceOf(notification: object): Provenance | undefined {
  return (notification as { [PROVENANCE]?: Provenance })[PROVENANCE];
}
