import { fromQuery, toQuery, type Setup } from './setup';

/** A server may refuse a longer URL, and a reload would then give no page at all. */
const MAX_QUERY = 8000;

export function readAddress(): Setup {
  return fromQuery((history.state as { query?: string } | null)?.query ?? location.search);
}

/** Keeps the set-up in the URL. After a `pushState`, the browser's Back returns to the one before. */
export function writeAddress(setup: Setup, method: 'pushState' | 'replaceState'): void {
  const query = toQuery(setup);
  try {
    history[method]({ query }, '', query && query.length <= MAX_QUERY ? `?${query}` : location.pathname);
  } catch {
    // Some browsers throw if the URL changes often, and the next edit will catch up.
  }
}
