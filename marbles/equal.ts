import { tagOf } from '../src/model/keys';

/** Strict deep equality, with symbol keys and prototypes. Numbers may differ by the relative `tolerance`. */
export function deepEqual(
  a: unknown,
  b: unknown,
  tolerance = 0,
  pending = new Map<unknown, unknown>(),
): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a === 'number' && typeof b === 'number') {
    return (
      tolerance > 0 && isFinite(a - b) && Math.abs(a - b) <= tolerance * Math.max(1, Math.abs(a), Math.abs(b))
    );
  }
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return false;
  if (tagOf(a) !== tagOf(b) || a.constructor?.name !== b.constructor?.name) return false;
  // A cycle is equal if everything on it is.
  if (pending.get(a) === b) return true;
  pending.set(a, b);
  const same = (x: unknown, y: unknown) => deepEqual(x, y, tolerance, pending);
  const equal = sameInnards(a, b, same) && sameProperties(a as never, b as never, same);
  pending.delete(a);
  return equal;
}

type Same = (a: unknown, b: unknown) => boolean;

function sameProperties(
  a: Record<PropertyKey, unknown>,
  b: Record<PropertyKey, unknown>,
  same: Same,
): boolean {
  const keysOf = (object: object) =>
    Reflect.ownKeys(object).filter((key) => Object.prototype.propertyIsEnumerable.call(object, key));
  const keys = keysOf(a);
  return (
    keys.length === keysOf(b).length && keys.every((key) => Object.hasOwn(b, key) && same(a[key], b[key]))
  );
}

function sameInnards(a: object, b: object, same: Same): boolean {
  const tag = tagOf(a);
  if (tag === 'Array') return (a as unknown[]).length === (b as unknown[]).length;
  if (tag === 'Date') return Object.is(+a, +b);
  if (tag === 'ArrayBuffer') return same(new Uint8Array(a as ArrayBuffer), new Uint8Array(b as ArrayBuffer));
  if (tag !== 'Map' && tag !== 'Set') return tag === 'Object' || String(a) === String(b);
  const rest = [...(b as Set<unknown>)];
  for (const member of a as Set<unknown>) {
    const index = rest.findIndex((candidate) => same(member, candidate));
    if (index < 0) return false;
    rest.splice(index, 1);
  }
  return !rest.length;
}
