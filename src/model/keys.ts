/** Stands for a key in a `Map`: equal keys have the same id. */
export type KeyId = unknown;

const identities = new WeakMap<object, number>();
let identityCount = 0;

/** Primitives compare as in a `Map`; arrays, plain objects, dates and bytes by content; the rest by identity. */
export function keyId(key: unknown): KeyId {
  // Encoded keys start with NUL, so a string that does too is encoded as well.
  const encoded = typeof key === 'string' ? key.charCodeAt(0) === 0 : typeof key === 'object' && key !== null;
  return encoded ? '\0' + encodeKey(key) : key;
}

// Not `instanceof`, which fails for values from another realm, such as a frame or a test runner's sandbox.
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return (
    tagOf(value) === 'Object' && !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype)
  );
}

/** Text that is the same exactly for equal keys. Checkpoints hold it and its hashes, so it must never change. */
export function encodeKey(key: unknown): string {
  const tag = tagOf(key);
  if (typeof key === 'string') return JSON.stringify(key);
  if (typeof key === 'symbol' && Symbol.keyFor(key) !== undefined) return tag + encodeKey(Symbol.keyFor(key));
  if (tag === 'Date' || (Object(key) !== key && tag !== 'Symbol')) return tag + key?.valueOf();
  if (tag === 'Uint8Array') return `<${(key as Uint8Array).join()}>`;
  if (Array.isArray(key)) return `[${Array.from(key, encodeKey)}]`;
  if (isPlainObject(key))
    return `{${Object.keys(key)
      .sort()
      .map((name) => encodeKey([name, key[name]]))}}`;
  if (!identities.has(key as object)) identities.set(key as object, identityCount++);
  return '\0' + identities.get(key as object);
}

/** Whether the key is compared by content alone, and so means the same in another process. */
export function isPortable(id: KeyId): boolean {
  if (typeof id === 'string') return id[0] !== '\0' || !id.includes('\0', 1);
  return typeof id !== 'function' && typeof id !== 'symbol';
}
