import { CheckpointError } from '../../../src/state/format/checkpoint-error';

export function conflict(name: string): CheckpointError {
  const problem = `The checkpoint "${name}" was saved by another subscription, and was left as it is`;
  return new CheckpointError('conflict', `${problem}: give each its own name`);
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
