import { show } from '../model/checks';

/** Says where an error came from. */
export function errorIn(place: string, cause: unknown): Error {
  return reworded(cause, (message) => `In ${place}: ${message}`);
}

export function messageOf(cause: unknown): string {
  return (Object(cause) as Partial<Error>).message ?? (typeof cause === 'string' ? cause : show(cause));
}

/** It keeps the name and the code, which programs test for. */
export function reworded(cause: unknown, reword: (message: string) => string): Error {
  const { name = 'Error', code } = Object(cause) as Partial<Error> & { code?: unknown };
  const error = new Error(reword(messageOf(cause)), { cause });
  if (name !== error.name) error.name = name;
  return code === undefined ? error : Object.assign(error, { code });
}
