import type { Column } from './column';

/** Whether there are several values, and all are the same one, which is no object. */
export function isOnePrimitive(values: unknown[]): boolean {
  const first = values[0];
  if (values.length < 2 || Object(first) === first) return false;
  for (let i = 1; i < values.length; i++) if (values[i] !== first) return false;
  return first !== 0 || values.every((zero) => 1 / (zero as number) === 1 / first);
}

export function isJson(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  return typeof value === 'string' || typeof value === 'boolean' || value === null;
}

export function areEqual(values: unknown[], others: unknown[]): boolean {
  if (values.length !== others.length) return false;
  for (let i = 0; i < values.length; i++) if (!Object.is(values[i], others[i])) return false;
  return true;
}

/** The column of these values, if all are JSON's primitives. */
export function asList(values: unknown[]): Column | undefined {
  return asSteps(values) ?? (areJson(values) ? values : undefined);
}

/** The sizes of arrays, sets or maps. They are read out of turn, so they get no number among the lists. */
export function writeSizes(sizes: number[]): Column {
  return isOnePrimitive(sizes) ? { same: [sizes[0]] } : sizes;
}

function areJson(values: unknown[]): boolean {
  for (let i = 0; i < values.length; i++) if (!isJson(values[i])) return false;
  return true;
}

/** Times are written as steps from one to the next, which are shorter, and far faster to write and read. */
function asSteps(values: unknown[]): Column | undefined {
  const base = values[0];
  if (values.length < 4 || typeof base !== 'number' || Math.abs(base) < 1000) return;
  const steps: number[] = [];
  let previous = base;
  for (let i = 0; i < values.length; i++) {
    const time = values[i] as number;
    if (!Number.isInteger(time) || Math.abs(time) >= 2 ** 52 || Object.is(time, -0)) return;
    const step = time - previous;
    // The same number, but as a small integer, which the engine writes faster.
    steps.push(step === (step | 0) ? step | 0 : step);
    previous = time;
  }
  return { base, steps };
}
