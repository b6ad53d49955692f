const given = new Set<string>();

/** For what the user should hear of, although the program goes on as it was told to. */
export function warn(message: string): void {
  console.warn(`rxjs-windowing: ${message}`);
}

export function warnOnce(message: string): void {
  if (!given.has(message)) warn(message);
  given.add(message);
}
