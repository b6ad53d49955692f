/** Why a checkpoint could not be restored or saved. */
export type CheckpointErrorCode = 'damaged' | 'newer' | 'mismatch' | 'conflict' | 'unsavable' | 'tooLarge';

// Registered, so that `instanceof` also holds between the ESM and CJS builds.
const BRAND = Symbol.for('rxjs-windowing.CheckpointError');

/** A checkpoint could not be restored or saved, for the reason in `code`. What the store held is left as it was. */
export class CheckpointError extends Error {
  override name = 'CheckpointError';

  constructor(
    readonly code: CheckpointErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
    Object.defineProperty(this, BRAND, { value: true });
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return BRAND in Object(value);
  }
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
