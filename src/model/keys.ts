import { quickHash } from './hash';
import { cachedId, cacheId } from './tuple-cache';

/** Stands for a key in a `Map`: equal keys have the same id. */
export type KeyId = unknown;

const MAX_DEPTH = 500;

/** V8 hashes text of over 16,383 characters by its length alone. */
const LONG_TEXT = 16_000;

const identities = new WeakMap<object, number>();
let identityCount = 0;

/**
 * Primitives compare as in a `Map`; arrays, plain objects, dates and bytes by content; an object with `toJSON` as what
 * that gives; the rest by identity.
 */
export function keyId(key: unknown): KeyId {
  // Encoded keys start with NUL, so a string that does too is encoded as well.
  if (typeof key === 'string' && key.length <= LONG_TEXT && key.charCodeAt(0) !== 0) return key;
  return typeof key === 'string' || (typeof key === 'object' && key !== null) ? contentId(key) : key;
}

function contentId(key: string | object): KeyId {
  if (Array.isArray(key)) return cachedId(key) ?? cacheId(key, encodedId(key));
  if (!goesByJson(key)) return encodedId(key);
  const json = key.toJSON();
  return Object(json) === json ? encodedId(json) : keyId(json);
}

/** Dates, Node's buffers and plain data keep the encoding that checkpoints hold, whatever `toJSON` they have. */
function goesByJson(key: unknown): key is { toJSON(): unknown } {
  if (typeof (key as { toJSON?: unknown }).toJSON !== 'function') return false;
  if (isPlainObject(key)) return Object.keys(key).includes('toJSON');
  return !['Date', 'Uint8Array'].includes(tagOf(key));
}

/** As with SQL's `NULL`, a tuple is missing if any of its parts is. */
export function isMissing(key: unknown): boolean {
  return Array.isArray(key)
    ? key.includes(undefined) || key.includes(null)
    : key === undefined || key === null;
}

function encodedId(key: unknown): string {
  const text = encodeKey(key);
  if (text.length <= LONG_TEXT) return '\0' + text;
  // Padding by the hash spreads long ids over many lengths, and those of one length differ in their first characters.
  const hash = quickHash(text);
  return '\0' + hash + text + ' '.repeat(hash >>> 20);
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
  return encode(key, 0);
}

function encode(key: unknown, depth: number): string {
  if (typeof key === 'string') return JSON.stringify(key);
  if (typeof key === 'number') return 'Number' + key;
  if (depth > MAX_DEPTH) throw new RangeError(`A key has a cycle, or is nested over ${MAX_DEPTH} deep`);
  if (Array.isArray(key)) return `[${Array.from(key, (part) => encode(part, depth + 1))}]`;
  const tag = tagOf(key);
  if (typeof key === 'symbol' && Symbol.keyFor(key) !== undefined) return tag + encodeKey(Symbol.keyFor(key));
  if (tag === 'Date' || (Object(key) !== key && tag !== 'Symbol')) return tag + key?.valueOf();
  if (tag === 'Uint8Array') return `<${(key as Uint8Array).join()}>`;
  if (goesByJson(key)) return encode(key.toJSON(), depth + 1);
  if (isPlainObject(key)) {
    const names = Object.keys(key).sort();
    return `{${names.map((name) => encode([name, key[name]], depth))}}`;
  }
  if (!identities.has(key as object)) identities.set(key as object, identityCount++);
  return '\0' + identities.get(key as object);
}

/** Whether the key is compared by content alone, and so means the same in another process. */
export function isPortable(id: KeyId): boolean {
  if (typeof id === 'string') return id[0] !== '\0' || !id.includes('\0', 1);
  return typeof id !== 'function' && typeof id !== 'symbol';
}
