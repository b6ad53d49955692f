type Method = (...args: never[]) => void;

/**
 * Has `around` called in place of one object's method, and gives the method as it was. A hook in each of those objects
 * would cost every pipeline time and bytes, with dead letters or without.
 */
export function intercept<Name extends string, Target extends Record<Name, Method>>(
  target: Target,
  name: Name,
  around: (original: Target[Name], ...args: Parameters<Target[Name]>) => void,
): Target[Name] {
  const original = target[name].bind(target) as Target[Name];
  target[name] = (around as (original: unknown, ...args: never[]) => void).bind(
    undefined,
    original,
  ) as Target[Name];
  return original;
}
