import { asyncScheduler, Observable, type OperatorFunction, type SchedulerLike } from 'rxjs';
import { check, checkCount, checkFunction, checkOptions } from '../../../src/model/checks';
import { toMillis, type Duration } from '../../../src/model/duration';
import type { StreamSignal } from '../../../src/model/notifications';
import { toCallback, type Sink } from '../../../src/model/sink';
import { warnOnce } from '../../../src/model/warn';
import type { SendBatch } from './batches/attempt';
import { DEFAULT_MAX_AGE, type DroppedEvents } from './batches/batch';
import { Outbox, type OutboxSettings } from './batches/outbox';

/** Options of {@link sendInBatches}. */
export interface SendInBatchesOptions<T> {
  /**
   * The queue in `localStorage`, which all pages and tabs with this name share. Put the user's id in it, so that one
   * user's events are never sent as another's. `false` keeps the queue in memory.
   */
  name: string | false;
  /** The most events in a batch. The default is 20. */
  size?: number;
  /** The longest wait from a batch's first event. The default is 5 s. */
  wait?: Duration;
  /** The most bytes in a batch, as a JSON array in UTF-8. A larger event goes alone. The default is 30,000. */
  maxBytes?: number;
  /** The most events that wait in one page. Past it, the oldest batches are dropped. The default is 10,000. */
  maxStored?: number;
  /** The most bytes that all queues of all tabs keep in `localStorage`. More waits in memory. The default is 1,000,000. */
  maxStoredBytes?: number;
  /** An older batch is dropped, not sent. The default is 7 days. */
  maxAge?: Duration;
  /** An attempt that takes longer is aborted and made again. The default is 30 s. */
  timeout?: Duration;
  /** Whether to keep a batch for which `send` has thrown or answered `error`. `undefined` leaves that to its status. */
  retryIf?: (error: unknown, failures: number) => boolean | undefined;
  /** Takes the events that are given up, with the reason. Without it, each reason gives one warning. */
  onDrop?: Sink<DroppedEvents<T>>;
  /** Runs the waits and the retries. The default is `asyncScheduler`. */
  scheduler?: SchedulerLike;
}

const OPTIONS = [
  'name',
  'size',
  'wait',
  'maxBytes',
  'maxStored',
  'maxStoredBytes',
  'maxAge',
  'timeout',
  'retryIf',
  'onDrop',
  'scheduler',
];
const LONGEST_WAIT = 24 * 86_400_000;

/**
 * An analytics queue. It stores events as they come, sends them in batches, and emits each batch once it has been
 * delivered. It retries as the server's answers ask, sends at once when the page is hidden, and sends what other pages
 * left behind. Every event reaches `send` until that succeeds, or else `onDrop`, unless `clearBatches` deletes it.
 *
 * ```text
 * in     a  b                 c  (page hidden)
 * send      [a,b] ✗  [a,b] ✓     [c] ✓
 * out                      [a,b]     [c]
 * ```
 *
 * @example
 * events$.pipe(sendInBatches(postJson('/collect'), { name: `analytics:${user.id}` }));
 */
export function sendInBatches<T>(
  send: SendBatch<Exclude<T, StreamSignal>>,
  options: NoInfer<SendInBatchesOptions<Exclude<T, StreamSignal>>>,
): OperatorFunction<T, Exclude<T, StreamSignal>[]> {
  checkFunction(send, 'send');
  const name = options?.name;
  const names = "the queue's name in localStorage, or false for a queue in memory";
  check(name === false || (typeof name === 'string' && name), 'name', names, name);
  checkOptions(options, OPTIONS);
  const { size = 20, wait = '5s', maxBytes = 30_000, maxStored = 10_000, timeout = '30s' } = options;
  const { maxStoredBytes = 1_000_000, maxAge = DEFAULT_MAX_AGE, retryIf } = options;
  const { onDrop = warnOfDrop, scheduler = asyncScheduler } = options;
  checkCount(size, 'size');
  checkCount(maxBytes, 'maxBytes');
  checkCount(maxStored, 'maxStored');
  checkCount(maxStoredBytes, 'maxStoredBytes');
  if (retryIf !== undefined) checkFunction(retryIf, 'retryIf');
  const settings: OutboxSettings<Exclude<T, StreamSignal>> = {
    send,
    name,
    size: Math.min(size, maxStored),
    wait: toDelay(wait, 'wait'),
    maxBytes,
    maxStored,
    maxStoredBytes,
    maxAge: maxAge === Infinity ? maxAge : toMillis(maxAge, 'maxAge', 1),
    timeout: toDelay(timeout, 'timeout'),
    retryIf,
    onDrop: toCallback(onDrop, 'onDrop'),
    scheduler,
  };
  return (source) => new Observable((output) => new Outbox(settings, output).start(source));
}

/** A browser's timer fires at once if its delay is much longer. */
function toDelay(duration: Duration, name: string): number {
  return Math.min(toMillis(duration, name, 1), LONGEST_WAIT);
}

function warnOfDrop({ reason }: DroppedEvents<unknown>): void {
  warnOnce(`sendInBatches dropped events (${reason}). Give it onDrop to see them`);
}
