import { check } from '../model/checks';
import { CheckpointError } from './format/checkpoint-error';
import { isTooLong } from './format/lines';
import { andThen } from './read';
import type { AnyStore, CheckpointStore, Store } from './store';

// Registered, so that a store from the CJS build is as fast in the ESM build.
const BEHIND = Symbol.for('rxjs-windowing.store');

type Method = { [BEHIND]?: Store };

export function checkStore(store: unknown): void {
  const has = (...names: string[]) => names.every((name) => typeof Object(store)[name] === 'function');
  // With both pairs, one might be a wrapper that the other would bypass.
  const expected = 'an object with load and save, such as memoryStore(), or else with read and replace';
  check(has('load', 'save') !== has('read', 'replace'), 'store', expected, store);
}

/**
 * Says that `load` and `save` are only a way into `store`. That is said of the two functions and not of their object, so
 * whoever puts another in the place of either, say to encrypt, gets all of the text.
 */
export function backedBy<Text extends CheckpointStore>(store: Store, text: Text): Text {
  (text.load as Method)[BEHIND] = store;
  (text.save as Method)[BEHIND] = store;
  return text;
}

/** The one interface through which a run uses any store. */
export function toStore(given: AnyStore): Store {
  if (!('load' in given && 'save' in given)) return given;
  const store = (given.load as Method)[BEHIND];
  return store && store === (given.save as Method)[BEHIND] ? store : ofWholeTexts(given);
}

function ofWholeTexts(store: CheckpointStore): Store {
  const asPieces = (text: unknown) => (text === undefined || text === null ? undefined : [`${text}`]);
  return {
    place: store,
    read: () => andThen(store.load(), asPieces),
    peek: store.peek && (() => andThen(store.peek!(), asPieces)),
    replace: (pieces) => store.save(joinPieces(pieces)),
  };
}

export function joinPieces(pieces: readonly string[]): string {
  try {
    return pieces.join('');
  } catch (cause) {
    if (!isTooLong(cause)) throw cause;
    const problem = 'The checkpoint is too long for a store with load and save';
    throw new CheckpointError('tooLarge', `${problem}: use fileStore or indexedDbStore, not wrapped`, {
      cause,
    });
  }
}
