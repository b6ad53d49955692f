const given = new Set<string>();

/** For a fault that must not pass in silence, and that cannot be an error since released programs have it. */
export function warn(message: string): void {
  console.warn(`rxjs-windowing: ${message}`);
}

export function warnOnce(message: string): void {
  if (!given.has(message)) warn(message);
  given.add(message);
}
