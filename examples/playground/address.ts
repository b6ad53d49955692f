import { fromQuery, toQuery, type Setup } from './setup';

/** A server may refuse a longer query, so that goes after the `#`, which no server sees. */
const MAX_QUERY = 8000;

export function readAddress(): Setup {
  return fromQuery(location.search || location.hash.slice(1));
}

/** The visitor's own set-up, which outlasts a reload while a preset is shown. */
export function readOwn(): Setup | undefined {
  const own = (history.state as { own?: string } | null)?.own;
  return own === undefined ? undefined : fromQuery(own);
}

/** Keeps the set-up in the URL. After a `pushState`, the browser's Back returns to the one before. */
export function writeAddress(
  setup: Setup,
  own: Setup | undefined,
  method: 'pushState' | 'replaceState',
): void {
  const query = toQuery(setup);
  const address = location.pathname + (query && `${query.length <= MAX_QUERY ? '?' : '#'}${query}`);
  try {
    history[method]({ own: own && toQuery(own) }, '', address);
  } catch {
    // Some browsers throw if the URL changes often, and the next edit will catch up.
  }
}
