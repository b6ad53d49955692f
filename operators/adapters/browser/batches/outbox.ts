import type { Observable, Subscriber } from 'rxjs';
import { kindOf } from '../../../../src/model/notifications';
import { globalEvents, isPageHidden, onPageReturn } from '../page-events';
import { pageHidden } from '../page-hidden';
import { eventsOf, type Batch, type DroppedEvents, type DropReason } from './batch';
import { Batcher, type BatcherSettings } from './batcher';
import { Claims } from './claims';
import { Sender, type SenderSettings } from './sender';
import { Shelf } from './shelf';

export interface OutboxSettings<T> extends BatcherSettings, SenderSettings<T> {
  readonly name: string | undefined;
  readonly maxStored: number;
  readonly retryIf: (error: unknown, failures: number) => boolean;
  readonly onDrop: (dropped: DroppedEvents<T>) => void;
}

/** How long a stream that has ended waits to hear whether stored batches have a live owner. */
const CLAIM_TIME = 1000;

/** One subscription to `sendInBatches`. It answers for each event until that is delivered, dropped or left in storage. */
export class Outbox<T> {
  readonly #settings: OutboxSettings<T>;
  readonly #output: Subscriber<T[]>;
  readonly #shelf: Shelf;
  readonly #claims: Claims;
  readonly #batcher: Batcher;
  readonly #sender: Sender<T>;
  /** The events in the sender's line. */
  #waiting = 0;
  #hidden = isPageHidden();
  /** The page has been left, though it may come back. */
  #away = false;
  #expectsLeftovers = false;
  #ending: 'complete' | { error: unknown } | undefined = undefined;

  constructor(settings: OutboxSettings<T>, output: Subscriber<T[]>) {
    this.#settings = settings;
    this.#output = output;
    this.#shelf = new Shelf(settings.name);
    this.#claims = new Claims(settings.scheduler, settings.wait);
    this.#batcher = new Batcher(settings, {
      store: (batch, json) => this.#store(batch, json),
      closed: (batch) => this.#enqueue(batch),
    });
    this.#sender = new Sender(settings, {
      delivered: (batch) => this.#delivered(batch),
      failed: (batch, error, timedOut) => this.#failed(batch, error, timedOut),
    });
  }

  start(source: Observable<unknown>): void {
    const output = this.#output;
    output.add(() => this.#stop());
    this.#followPage();
    this.#claimLeftovers();
    if (!this.#claims.isEmpty) this.#expectLeftovers();
    output.add(
      source.subscribe({
        next: (event) => this.#add(event),
        error: (error) => {
          this.#ending = { error };
          this.#sendEverything();
          this.#endIfDone();
        },
        complete: () => {
          this.#ending = 'complete';
          this.#batcher.close();
          this.#endIfDone();
        },
      }),
    );
  }

  #followPage(): void {
    const output = this.#output;
    const sender = this.#sender;
    const on = <E>(events$: Observable<E>, listener: (event: E) => void) =>
      output.add(events$.subscribe(listener));
    on(pageHidden(), () => {
      this.#hidden = true;
      this.#sendEverything();
    });
    on(globalEvents('visibilitychange'), () => {
      if (isPageHidden()) return;
      this.#hidden = false;
      this.#claimLeftovers();
    });
    on(globalEvents('online'), () => {
      sender.forgetFailures();
      sender.sendNext();
    });
    on(globalEvents<StorageEvent>('storage'), ({ key, newValue }) => {
      if (newValue) this.#claim(this.#shelf.idAt(key));
    });
    on(globalEvents('pagehide'), () => {
      this.#away = true;
      // A lock would keep the page out of the back/forward cache, or its batches from the next page.
      this.#claims.releaseAll();
    });
    output.add(onPageReturn(() => this.#comeBack()));
  }

  #add(event: unknown): void {
    if (this.#output.closed || kindOf(event) === 'watermark') return;
    if (kindOf(event) === 'flush') return this.#batcher.close();
    let json;
    try {
      json = JSON.stringify(event);
      if (!json) throw new TypeError(`JSON cannot hold a value of type ${typeof event}`);
    } catch (error) {
      return this.#report({ events: [event as T], reason: 'unserialisable', error });
    }
    this.#batcher.add(json);
    // A microtask gathers a burst into one batch, and still runs before the page goes.
    if (this.#hidden) void Promise.resolve().then(() => this.#batcher.close());
    this.#dropOverflow();
  }

  #store(batch: Batch, json: string): boolean {
    const stored = this.#shelf.put(batch, json);
    if (stored && batch.events.length === 0 && !this.#away) this.#claims.own(batch.id);
    return stored;
  }

  #enqueue(batch: Batch): void {
    this.#sender.line.add(batch);
    this.#waiting += batch.events.length;
    if (this.#output.closed) return;
    if (this.#hidden) this.#sender.sendAtOnce([batch]);
    else this.#sender.sendNext();
  }

  #sendEverything(): void {
    this.#batcher.close();
    this.#sender.sendAtOnce([...this.#sender.line]);
  }

  #delivered(batch: Batch): void {
    this.#discard(batch);
    this.#output.next(eventsOf(batch));
    this.#endIfDone();
  }

  #failed(batch: Batch, error: unknown, timedOut: boolean): void {
    if (!this.#sender.line.has(batch)) return this.#endIfDone();
    try {
      if (!timedOut && !this.#settings.retryIf(error, batch.failures)) this.#drop(batch, 'rejected', error);
    } catch (thrown) {
      this.#output.error(thrown);
    }
    this.#endIfDone();
  }

  #claimLeftovers(): void {
    for (const id of this.#shelf.ids()) this.#claim(id);
  }

  #expectLeftovers(): void {
    this.#expectsLeftovers = true;
    const giveUp = () => {
      this.#expectsLeftovers = false;
      this.#endIfDone();
    };
    this.#output.add(this.#settings.scheduler.schedule(giveUp, this.#claims.takeoverTime + CLAIM_TIME));
  }

  #claim(id: string | undefined): void {
    if (id && !this.#away) this.#claims.takeOver(id, () => this.#adopt(id));
  }

  #adopt(id: string): void {
    const batch: Batch = { id, events: this.#shelf.get(id), stored: true, failures: 0 };
    try {
      // Most often its owner has delivered it.
      if (eventsOf(batch).length === 0) this.#discard(batch);
      else this.#enqueue(batch);
    } catch (error) {
      this.#discard(batch);
      this.#report({ events: [], reason: 'damaged', error });
    }
    this.#dropOverflow();
    this.#endIfDone();
  }

  /** Other pages were free to deliver the stored batches meanwhile, so those are claimed as anyone's are. */
  #comeBack(): void {
    this.#away = false;
    this.#hidden = isPageHidden();
    this.#leaveStored();
    this.#claimLeftovers();
  }

  #leaveStored(): void {
    for (const batch of this.#sender.line) if (batch.stored) this.#forget(batch);
  }

  #dropOverflow(): void {
    for (const batch of this.#sender.line) {
      if (this.#waiting + this.#batcher.count <= this.#settings.maxStored) return;
      if (!batch.attempt) this.#drop(batch, 'overflow');
    }
  }

  #drop(batch: Batch, reason: DropReason, error?: unknown): void {
    this.#discard(batch);
    this.#report({ events: eventsOf(batch), reason, error });
  }

  #report(dropped: DroppedEvents<T>): void {
    try {
      this.#settings.onDrop(dropped);
    } catch (thrown) {
      this.#output.error(thrown);
    }
  }

  #discard(batch: Batch): void {
    this.#shelf.remove(batch.id);
    this.#claims.release(batch.id);
    this.#forget(batch);
  }

  #forget(batch: Batch): void {
    batch.attempt?.abort();
    if (this.#sender.line.delete(batch)) this.#waiting -= batch.events.length;
  }

  /** Completion waits for every batch. An error waits only for the attempts that are under way. */
  #endIfDone(): void {
    const ending = this.#ending;
    const sender = this.#sender;
    const output = this.#output;
    if (!ending || sender.isSending) return;
    if (ending !== 'complete') return output.error(ending.error);
    const mayAdopt = this.#expectsLeftovers && !this.#claims.isEmpty;
    if (sender.line.size === 0 && !mayAdopt) output.complete();
  }

  #stop(): void {
    this.#batcher.close();
    this.#sender.forgetFailures();
    this.#leaveStored();
    for (const batch of this.#sender.line) this.#drop(batch, 'stopped');
    this.#claims.releaseAll();
  }
}
