import { isPlainObject, tagOf } from '../model/keys';

/** Deeper than this, values count as different, which only costs a render and ends any cycle. */
const MAX_DEPTH = 8;

/** Whether two results would render alike. */
export function sameValue(a: unknown, b: unknown, depth = 0): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== 'object' || depth > MAX_DEPTH || tagOf(a) !== tagOf(b)) return false;
  const these = partsOf(a);
  const those = partsOf(b);
  if (!these || these.length !== those?.length) return false;
  return these.every((part, index) => sameValue(part, those[index], depth + 1));
}

function partsOf(value: unknown): unknown[] | undefined {
  if (Array.isArray(value)) return value;
  if (isPlainObject(value)) return [...Object.keys(value), ...Object.values(value)];
  const tag = tagOf(value);
  if (tag === 'Date') return [Number(value)];
  return tag === 'Map' || tag === 'Set' || tag.endsWith('Array')
    ? [...(value as Iterable<unknown>)]
    : undefined;
}
