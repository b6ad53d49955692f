import { CheckpointError } from '../../../src/state/format/checkpoint-error';

export function conflict(name: string): CheckpointError {
  const message =
    `The checkpoint "${name}" was saved by another tab since this one loaded it, and was left as it is. ` +
    'Give each tab its own name, or subscribe again to take it over';
  return new CheckpointError('conflict', message);
}

/** Keeps the browser's name for the error, such as `QuotaExceededError` or `SecurityError`. */
export function storageFailure(name: string, cause: unknown): Error {
  const { name: kind = 'Error', message = '' } = Object(cause) as Partial<Error>;
  const problem = kind === 'QuotaExceededError' ? 'is full' : 'cannot be used';
  return Object.assign(
    new Error(`The storage for the checkpoint "${name}" ${problem}: ${kind} ${message}`, { cause }),
    {
      name: kind,
    },
  );
}
