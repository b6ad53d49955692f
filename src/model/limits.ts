/** V8's `Map` throws near 9 million live entries under churn. */
export const MAX_KEYS = 5_000_000;

export const MAX_WINDOWS_PER_ELEMENT = 100_000;

/** Of those that are kept one by one. Their number does not follow the input's, and this many take about 500 MB. */
const MAX_OVERLAPPING_WINDOWS = 2_000_000;

/** Call before a key joins `count` others. */
export function checkRoomForKey(count: number): void {
  if (count >= MAX_KEYS) {
    throw new RangeError(`Over ${MAX_KEYS} live keys: use fewer keys, shorter windows or several stages`);
  }
}

export function checkWindowsPerElement(count: number): void {
  if (count > MAX_WINDOWS_PER_ELEMENT) refuseOverlap(`${MAX_WINDOWS_PER_ELEMENT} windows per element`);
}

export function checkOpenWindows(count: number): void {
  if (count > MAX_OVERLAPPING_WINDOWS)
    refuseOverlap(`${MAX_OVERLAPPING_WINDOWS} overlapping windows in one stage`);
}

export function refuseOverlap(limit: string): never {
  throw new RangeError(
    `Over ${limit}: use a longer slide, or the default trigger, no evictor, little lateness and a commutative function`,
  );
}
