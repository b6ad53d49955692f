/** Seeded choices. The recordings' cases follow from their seeds through these. */
export function choices(seed) {
  let state = seed >>> 0;
  const random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const int = (low, high) => low + Math.floor(random() * (high - low + 1));
  return { int, chance: (p) => random() < p, pick: (...options) => options[int(0, options.length - 1)] };
}
