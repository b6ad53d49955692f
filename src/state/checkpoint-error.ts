/** Why a checkpoint could not be restored or saved. */
export type CheckpointErrorCode = 'damaged' | 'newer' | 'mismatch' | 'conflict' | 'unsavable' | 'tooLarge';

// Registered, so that `instanceof` also holds between the ESM and CJS builds.
const BRAND = Symbol.for('rxjs-windowing.CheckpointError');

/** A checkpoint could not be restored or saved, for the reason in `code`. What the store held is left as it was. */
export class CheckpointError extends Error {
  constructor(
    readonly code: CheckpointErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
    brand(this);
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return BRAND in Object(value);
  }
}

function brand<E extends Error>(error: E): E {
  return Object.defineProperty(error, BRAND, { value: true });
}

/** State that no checkpoint can hold. It is a `TypeError` too, as programs may test for that. */
export function unsavable(message: string, options?: { cause?: unknown }): CheckpointError {
  return Object.assign(brand(new TypeError(message, options)), { code: 'unsavable' as const });
}

/** A stored checkpoint that cannot be restored. */
export function unusable(code: CheckpointErrorCode, problem: string, remedy: string): CheckpointError {
  return new CheckpointError(
    code,
    `The checkpoint ${problem}. It was left as it is: ${remedy}, or clear the store to start afresh`,
  );
}

export function damaged(problem: string): CheckpointError {
  return unusable('damaged', problem, 'put a good one back');
}
