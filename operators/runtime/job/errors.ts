import { show } from '../../../src/model/checks';

/** Says where an error came from. It keeps the name and the code, which programs test for. */
export function errorIn(place: string, cause: unknown): Error {
  const {
    message = show(cause),
    name = 'Error',
    code,
  } = Object(cause) as Partial<Error> & { code?: unknown };
  const error = new Error(`In ${place}: ${message}`, { cause });
  if (name !== error.name) error.name = name;
  return code === undefined ? error : Object.assign(error, { code });
}

const ASYNCHRONOUS =
  'an asynchronous operator, such as mergeMap over promises or delay, and a restart would lose the elements in it. ' +
  'Use mapValuesAsync, or do that work in the sink';

const NO_SOURCE =
  "an input that is not one of the job's sources, such as a side of a join, and a restart would lose or repeat " +
  'its elements. Add it to sources';

export const unsafePipeline = {
  asynchronous: () => new TypeError(`The pipeline has ${ASYNCHRONOUS}`),
  foreignInput: () => new TypeError(`The pipeline has ${NO_SOURCE}`),
  /** For when the symptom fits both. */
  either: () => new TypeError(`The pipeline has ${ASYNCHRONOUS}. Or else it has ${NO_SOURCE}`),
  unread: (name: string) =>
    new TypeError(
      `The pipeline does not subscribe to the source ${name} at its start, so its values would be lost. ` +
        'Take it out of sources, or use mergeTimed or merge in place of concat',
    ),
};
