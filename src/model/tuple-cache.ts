// The ids of recent tuples of primitives, so that such a key is not turned into text, and hashed, at each element.

/** Together these keep the cache to a few megabytes. */
const MAX_ENTRIES = 12_000;
const MAX_ID_LENGTH = 120;

/** From a tuple's part to the branch for its next part, or at the last part to its id. */
type Branch = Map<unknown, Branch | string>;

/** One for each length of tuple. */
let roots: Branch[] = [];
let entries = 0;

export function cachedId(tuple: readonly unknown[]): string | undefined {
  let found: Branch | string | undefined = roots[tuple.length];
  for (let i = 0; i < tuple.length; i++) found = (found as Branch | undefined)?.get(tuple[i]);
  return found as string | undefined;
}

/** Gives `id` back. A tuple that holds an object could change, and is not kept. */
export function cacheId(tuple: readonly unknown[], id: string): string {
  if (!tuple.length || id.length > MAX_ID_LENGTH || tuple.some((part) => Object(part) === part)) return id;
  if (entries > MAX_ENTRIES) {
    roots = [];
    entries = 0;
  }
  let branch = (roots[tuple.length] ??= new Map());
  for (let i = 0; i < tuple.length; i++) {
    if (!branch.has(tuple[i])) {
      branch.set(detached(tuple[i]), i < tuple.length - 1 ? new Map() : id);
      entries++;
    }
    branch = branch.get(tuple[i]) as Branch;
  }
  return id;
}

/** In V8 a substring of over 12 characters keeps the whole of its source alive, and a copy does not. */
function detached(part: unknown): unknown {
  return typeof part === 'string' && part.length > 12 ? JSON.parse(JSON.stringify(part)) : part;
}
