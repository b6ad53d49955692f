import {
  distinct,
  filter,
  lastValueFrom,
  map,
  take,
  takeUntil,
  timer,
  type Observable,
  type Subscription,
} from 'rxjs';
import { globalEvents } from '../page-events';
import { randomId } from '../random-id';
import { tryStorage } from '../try-storage';

/** A tab that does not answer in this time is taken to be suspended. */
const PATIENCE = 3000;

let pageId: string | undefined;

/**
 * How the leader learns that every other tab's inputs so far have reached it. A tab that is busy has not yet passed its
 * writes on. Calls and answers go through `localStorage` too, so that an answer cannot overtake those.
 */
export class RollCall {
  readonly #lock: string;
  readonly #callKey: string;
  readonly #answerKey: string;

  /** The tabs are those that hold `lock` or wait for it. */
  constructor(name: string, lock: string) {
    this.#lock = lock;
    this.#callKey = `rxjs-windowing:call:${name}`;
    this.#answerKey = `rxjs-windowing:answer:${name}`;
  }

  answerCalls(): Subscription {
    pageId ??= randomId();
    return messagesAt(this.#callKey).subscribe((call) => send(this.#answerKey, `${call} ${pageId}`));
  }

  async call(): Promise<void> {
    const { held = [], pending = [] } = await navigator.locks.query();
    const tabs = new Set(
      [...held, ...pending].filter(({ name }) => name === this.#lock).map(({ clientId }) => clientId),
    );
    if (tabs.size < 2) return;
    const call = randomId();
    const answers = messagesAt(this.#answerKey).pipe(
      filter((answer) => answer.startsWith(call)),
      distinct(),
      take(tabs.size - 1),
      takeUntil(timer(PATIENCE)),
    );
    send(this.#callKey, call);
    await lastValueFrom(answers, { defaultValue: undefined });
  }
}

/** The other tabs get an event for the write, so nothing need stay. */
function send(key: string, message: string): void {
  tryStorage('localStorage', (storage) => {
    storage.setItem(key, message);
    storage.removeItem(key);
  });
}

function messagesAt(key: string): Observable<string> {
  return globalEvents<StorageEvent>('storage').pipe(
    filter((event) => event.key === key && !!event.newValue),
    map(({ newValue }) => newValue!),
  );
}
