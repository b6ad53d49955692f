import { isPlainObject, tagOf } from './keys';

/** A deep copy of arrays, plain objects, maps, sets, dates and typed arrays. Anything else is shared. */
export function copyData<T>(value: T, copies?: Map<unknown, unknown>): T {
  if (typeof value !== 'object' || value === null) return value;
  const seen = copies ?? new Map<unknown, unknown>();
  if (seen.has(value)) return seen.get(value) as T;
  function remember<C>(copy: C): C {
    seen.set(value, copy);
    return copy;
  }
  const tag = tagOf(value);

  if (Array.isArray(value) || isPlainObject(value)) {
    const copy = remember(Array.isArray(value) ? value.slice() : { ...value }) as Record<string, unknown>;
    if (!Object.getPrototypeOf(value)) Object.setPrototypeOf(copy, null);
    for (const name of Object.keys(copy)) copy[name] = copyData(copy[name], seen);
    return copy as T;
  }
  if (tag === 'Map') {
    const copy = remember(new Map());
    // Keys and members are looked up by identity, so they stay as they are.
    for (const [key, entry] of value as unknown as Map<unknown, unknown>)
      copy.set(key, copyData(entry, seen));
    return copy as T;
  }
  if (tag === 'Set') return remember(new Set(value as unknown as Set<unknown>)) as T;
  return tag === 'Date' || ArrayBuffer.isView(value) ? remember(structuredClone(value)) : value;
}
