import { checkOptions } from './checks';
import { warnOnce } from './warn';

/** For functions that were released taking any option. Newer ones throw, through `checkOptions`. */
export function warnOfUnknownOptions(owner: string, options: unknown, names: readonly string[]): void {
  if (typeof options !== 'object' || !options) return;
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || names.includes(name)) continue;
    warnOnce(`${owner} has no option "${name}", and ignores it. Did you mean "${nearest(name, names)}"?`);
  }
}

/** Refuses options that are no object, and warns of unknown names in them. */
export function checkReleasedOptions(owner: string, options: unknown, names: readonly string[]): void {
  checkOptions(options);
  warnOfUnknownOptions(owner, options, names);
}

function nearest(given: string, names: readonly string[]): string {
  const distances = names.map((name) => editDistance(given.toLowerCase(), name.toLowerCase()));
  return names[distances.indexOf(Math.min(...distances))];
}

/** How many letters must be added, dropped or changed to turn one word into the other. */
function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let row = 1; row <= a.length; row++) {
    const costs = [row];
    for (let column = 1; column <= b.length; column++) {
      const change = above[column - 1] + (a[row - 1] === b[column - 1] ? 0 : 1);
      costs.push(Math.min(change, above[column] + 1, costs[column - 1] + 1));
    }
    above = costs;
  }
  return above[b.length];
}
