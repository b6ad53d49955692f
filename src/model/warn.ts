const given = new Set<string>();

/** For a fault that must not pass in silence, and that cannot be an error since released programs have it. */
export function warnOnce(message: string): void {
  if (given.has(message)) return;
  given.add(message);
  console.warn(`rxjs-windowing: ${message}`);
}
