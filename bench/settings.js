// Settings travel in the environment, so that the processes which a section starts have them too.
function positive(name, fallback) {
  const value = Number(process.env[name] ?? fallback);
  if (!(value > 0 && Number.isFinite(value))) {
    throw new RangeError(`${name} must be a number above 0, but is ${process.env[name]}`);
  }
  return value;
}

/** How often measurements that are compared take turns. */
export const ROUNDS = Math.ceil(positive('BENCH_ROUNDS', 1));

/** Multiplies every size. A small one shows quickly that a section works, but its figures mean little. */
export const SCALE = positive('BENCH_SCALE', 1);

export const scaled = (size) => Math.max(1, Math.round(size * SCALE));
