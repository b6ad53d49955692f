/** V8's `Map` throws near 9 million live entries under churn. */
export const MAX_KEYS = 5_000_000;

export const MAX_WINDOWS_PER_ELEMENT = 100_000;

/** Call before a key joins `count` others. */
export function checkRoomForKey(count: number): void {
  if (count >= MAX_KEYS) {
    throw new RangeError(`Over ${MAX_KEYS} live keys: use fewer keys, shorter windows or several stages`);
  }
}

export function checkWindowsPerElement(count: number): void {
  if (count > MAX_WINDOWS_PER_ELEMENT) {
    throw new RangeError(
      `Over ${MAX_WINDOWS_PER_ELEMENT} windows per element: use a longer slide, ` +
        'or the default trigger, no evictor and a commutative function',
    );
  }
}
