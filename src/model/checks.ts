/** A short, readable form of any value, for error messages. */
export function show(value: unknown): string {
  try {
    const asJson = typeof value === 'string' || (typeof value === 'object' && !(value instanceof Date));
    return (asJson ? JSON.stringify(value) : String(value)).slice(0, 100);
  } catch {
    return typeof value;
  }
}

/** Throws unless `ok`, naming what was checked, what it should be and what it is. */
export function check(ok: unknown, name: string, expected: string, value: unknown): asserts ok {
  if (!ok) refuse(name, expected, value);
}

function refuse(name: string, expected: string, value: unknown): never {
  throw new RangeError(`${name} must be ${expected}, but is ${show(value)}`);
}

export function checkFunction(value: unknown, name: string): void {
  check(typeof value === 'function', name, 'a function', value);
}

export function isPromiseLike<T>(value: unknown): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | undefined)?.then === 'function';
}

export function checkCount(value: number, name: string): void {
  check(Number.isSafeInteger(value) && value > 0, name, 'a positive whole number', value);
}

export function checkOneOf<T>(value: T, name: string, choices: readonly T[]): void {
  if (!choices.includes(value)) refuse(name, `one of ${choices.join(', ')}`, value);
}

/** A misplaced or misspelt option would otherwise be ignored, and the results be wrong without a word. */
export function checkOptions(options: unknown, names: readonly string[]): void {
  check(typeof options === 'object' && options, 'The options', 'an object', options);
  for (const [name, value] of Object.entries(options))
    if (value !== undefined) checkOneOf(name, "An option's name", names);
}
