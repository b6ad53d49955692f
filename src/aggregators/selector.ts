import type { AnyAggregator } from './aggregator';

type Selector = (value: never) => unknown;

/**
 * Lets a host try an element on the selector alone, which throws if `add` would refuse it. It sits on `add`, so that
 * a copy of an aggregator that adds otherwise loses it.
 */
export function withSelector<Add extends object>(add: Add, selector: Selector): Add {
  return Object.assign(add, { selector });
}

/** Throws if a selector of this aggregator, or of one of its fields, refuses the value. */
export function trySelectors({ add, fields }: AnyAggregator, value: unknown): void {
  (add as { selector?: Selector }).selector?.(value as never);
  for (const name in fields) trySelectors(fields[name], value);
}
