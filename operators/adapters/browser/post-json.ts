import { check } from '../../../src/model/checks';

/** What the Fetch standard allows the bodies of all of a page's `keepalive` requests together. */
const KEEPALIVE_QUOTA = 65_536;
let keepaliveBytes = 0;

/**
 * A `send` for `sendInBatches` that posts `{ id, events }` as JSON. It follows no redirect, so a login page cannot pass
 * for a delivery, and its requests outlive the page as far as the browser allows. `init` is passed on to `fetch`.
 *
 * @example
 * events$.pipe(sendInBatches(postJson('/collect', { credentials: 'include' }), { name: 'analytics' }));
 */
export function postJson(
  url: string | URL,
  init: Omit<RequestInit, 'body' | 'redirect' | 'signal'> = {},
): <T>(events: T[], context: { id: string; signal?: AbortSignal }) => Promise<Response> {
  check(url instanceof URL || (typeof url === 'string' && url), 'url', 'a URL or some text', url);
  check(typeof init === 'object' && init, 'init', 'an object', init);
  for (const name of ['body', 'redirect', 'signal'] as const) {
    const value = (init as RequestInit)[name];
    check(value === undefined, `init.${name}`, 'left to postJson', value);
  }
  check(init.mode !== 'no-cors', 'init.mode', 'one whose answer can be read', init.mode);

  return async (events, { id, signal }) => {
    const headers = new Headers(init.headers);
    if (!headers.has('content-type')) headers.set('content-type', 'application/json');
    const body = JSON.stringify({ id, events });
    const request: RequestInit = { method: 'POST', ...init, headers, body, signal, redirect: 'manual' };

    const bytes = new TextEncoder().encode(body).length;
    if (init.keepalive !== false && keepaliveBytes + bytes <= KEEPALIVE_QUOTA) {
      keepaliveBytes += bytes;
      try {
        return await fetchWhole(url, { ...request, keepalive: true });
      } catch {
        // The page's other scripts may have used up the quota, which looks like any network error.
        signal?.throwIfAborted();
      } finally {
        keepaliveBytes -= bytes;
      }
    }
    return fetchWhole(url, { ...request, keepalive: false });
  };
}

/** A request counts against the quota until its answer has been read. The status holds even if that breaks off. */
async function fetchWhole(url: string | URL, request: RequestInit): Promise<Response> {
  const response = await fetch(url, request);
  await response
    .clone()
    .arrayBuffer()
    .catch(() => {});
  return response;
}
