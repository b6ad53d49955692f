import { DAY } from '../../../../src/model/duration';

/** An attempt that did not deliver, and what HTTP says to do about it. */
export interface Failure {
  /** What `send` threw or answered. */
  readonly error: unknown;
  readonly remedy: 'retry' | 'await login' | 'halve' | 'drop';
  /** How long the server asked to be left alone, in milliseconds. */
  readonly retryAfter?: number;
  readonly timedOut?: boolean;
}

/** What is read of the responses and errors of fetch, axios and Angular. Any other value has none of it. */
interface HttpAnswer {
  ok?: boolean;
  status?: number;
  type?: unknown;
  redirected?: boolean;
  headers?: { get?(name: string): string | null | undefined; 'retry-after'?: string };
  /** Angular's. */
  body?: unknown;
  /** These are axios's. */
  response?: HttpAnswer;
  data?: unknown;
  config?: { url?: string };
  request?: { responseURL?: string };
}

/** Judges what `send` ended well with. That may be a refusal, as `fetch` resolves whatever the status. */
export function failureOfAnswer(answer: unknown): Failure | undefined {
  const response: HttpAnswer = answer ?? {};
  const { ok, status = 200, type, headers } = response;
  // Angular emits the body, and a body such as `{ status: 0 }` is no response.
  const unreadable = type === 'opaque' || (status === 0 && headers);
  const failed = answer === false || ok === false || unreadable || status >= 300 || isRedirect(response);
  return failed ? failureOfError(answer) : undefined;
}

export function failureOfError(error: unknown): Failure {
  const answer: HttpAnswer = error ?? {};
  const response = answer.response?.status ? answer.response : answer;
  return { error, remedy: remedyFor(response), retryAfter: retryAfterOf(response) };
}

function remedyFor(response: HttpAnswer): Failure['remedy'] {
  const { status = 0 } = response;
  if (status === 401 || status === 403 || isRedirect(response)) return 'await login';
  if (status === 413) return 'halve';
  return status >= 400 && status < 500 && status !== 408 && status !== 429 ? 'drop' : 'retry';
}

function isRedirect(response: HttpAnswer): boolean {
  const { status = 0, type, redirected, request, config, data, body } = response;
  if (type === 'opaqueredirect' || (status >= 300 && status < 400)) return true;
  // XMLHttpRequest follows a redirect without a word. axios shows where it ended, and Angular only what it found.
  if (request?.responseURL && config?.url) {
    const { origin, pathname } = new URL(request.responseURL);
    return !pathname.endsWith(new URL(config.url, origin).pathname);
  }
  const text = data ?? body ?? response;
  return redirected ?? (status < 300 && typeof text === 'string' && /^\s*<(!doctype )?html/i.test(text));
}

/** `Retry-After` is seconds or a date. A date is compared with the server's own, since the page's clock may be wrong. */
function retryAfterOf({ headers }: HttpAnswer): number | undefined {
  const value = headers?.get?.('retry-after') ?? headers?.['retry-after'];
  const seconds = Number(value);
  const millis = isNaN(seconds)
    ? toTime(value) - (toTime(headers?.get?.('date')) || Date.now())
    : seconds * 1000;
  // A mistaken header must not silence a queue for good.
  return millis > 0 ? Math.min(millis, DAY) : undefined;
}

/** Every HTTP date is in GMT, but the oldest of its three forms does not say so. */
function toTime(date: string | null | undefined): number {
  return Date.parse(`${date}`.replace(/ \d{4}$/, '$& GMT'));
}
