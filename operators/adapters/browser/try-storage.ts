/** For what helps but is not needed: where the storage is missing, full or forbidden, it gives `undefined`. */
export function tryStorage<T>(
  kind: 'localStorage' | 'sessionStorage',
  work: (storage: Storage) => T,
): T | undefined {
  try {
    return work(window[kind]);
  } catch {
    return undefined;
  }
}
