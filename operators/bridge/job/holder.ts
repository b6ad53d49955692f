import type { Route } from './route';

/**
 * Says who holds the watermark back. `timed` has the lanes with event time, and `compare` puts the one that is furthest
 * behind first. A lane that is not waited for is named only if none is.
 */
export function holderAmong<L extends { readonly route: Route }>(
  timed: readonly L[],
  compare: (a: L, b: L) => number,
  nameOf: (lane: L) => string,
) {
  const waitedFor = timed.filter(({ route }) => route.isWaitedFor);
  const holder: L | undefined = [...(waitedFor.length ? waitedFor : timed)].sort(compare)[0];
  const within = holder?.route.timeStatus()?.heldBackBy;
  const partition = within && 'partition' in within ? within : undefined;
  const heldBackBy = holder && {
    source: nameOf(holder),
    ...(partition && { partition: partition.partition }),
  };
  return { heldBackBy, partition };
}
