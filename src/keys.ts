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

/** Text that is the same exactly for equal keys. `identify` names the parts that have no content to compare. */
export function encodeKey(key: unknown, identify: (part: object) => string = identityOf): string {
  const tag = tagOf(key);
  if (typeof key === 'string') return JSON.stringify(key);
  if (typeof key === 'symbol')
    return encodeKey(Symbol.keyFor(key)) + (Symbol.keyFor(key) ?? identify(key as never));
  if (Object(key) !== key || tag === 'Date') return tag + (key as object | undefined)?.valueOf();
  if (tag === 'Uint8Array') return `<${(key as Uint8Array).join()}>`;
  if (Array.isArray(key)) return `[${Array.from(key, (part) => encodeKey(part, identify))}]`;
  if (!isPlainObject(key)) return identify(key as object);
  const names = Object.keys(key).sort();
  return `{${names.map((name) => encodeKey([name, key[name]], identify))}}`;
}

function identityOf(part: object): string {
  if (!identities.has(part)) identities.set(part, identityCount++);
  return '@' + identities.get(part);
}
