import { auditTime, type Observable, type Subscriber } from 'rxjs';
import { kindOf } from '../../../../src/model/notifications';
import { globalEvents, isPageHidden, onPageReturn } from '../page-events';
import { pageHidden } from '../page-hidden';
import {
  DEFAULT_MAX_AGE,
  nextPart,
  unsentEvents,
  type Batch,
  type DroppedEvents,
  type DropReason,
} from './batch';
import { Batcher, type BatcherSettings } from './batcher';
import { Claims } from './claims';
import { clearings } from './clearing';
import { Sender, type SenderSettings } from './sender';
import { Shelf } from './shelf';

export interface OutboxSettings<T> extends BatcherSettings, SenderSettings<T> {
  readonly name: string | false;
  readonly maxStored: number;
  readonly maxStoredBytes: number;
  readonly onDrop: (dropped: DroppedEvents<T>) => void;
}

/** How long a stream that has ended waits to hear whether stored batches have a live owner. */
const CLAIM_TIME = 1000;
/** About as much as a browser goes on sending for a page that has gone. */
const PARTING_BYTES = 64_000;
/** How often, at most, the writes of other tabs have storage measured. */
const MEASURE_EVERY = 100;

/** One subscription to `sendInBatches`. It answers for each event until that is delivered, dropped or left in storage. */
export class Outbox<T> {
  readonly #settings: OutboxSettings<T>;
  readonly #output: Subscriber<T[]>;
  readonly #shelf: Shelf;
  readonly #claims: Claims;
  readonly #batcher: Batcher;
  readonly #sender: Sender<T>;
  /** The batches that this subscription has put in storage, the oldest first. */
  readonly #written = new Set<Batch>();
  /** The events in the sender's line. */
  #waiting = 0;
  /** A page that has been left is `'cached'` if it may come back. */
  #page: 'here' | 'cached' | 'gone' = 'here';
  #hasMadeRoom = false;
  #expectsLeftovers = false;
  #ending: 'complete' | { error: unknown } | undefined;

  constructor(settings: OutboxSettings<T>, output: Subscriber<T[]>) {
    this.#settings = settings;
    this.#output = output;
    this.#shelf = new Shelf(settings.name, settings.maxStoredBytes);
    this.#claims = new Claims(settings.scheduler, settings.wait);
    this.#batcher = new Batcher(settings, {
      store: (batch, json) => this.#store(batch, json),
      closed: (batch) => this.#enqueue(batch),
    });
    this.#sender = new Sender(settings, this.#shelf, {
      delivered: (batch) => output.next(this.#finishPart(batch)),
      rejected: (batch, error) =>
        this.#report({ events: this.#finishPart(batch), reason: 'rejected', error }),
      expired: (batch) => this.#drop(batch, 'expired'),
      progressed: () => this.#endIfDone(),
      error: (error) => output.error(error),
    });
  }

  start(source: Observable<unknown>): void {
    const output = this.#output;
    const { name } = this.#settings;
    output.add(() => this.#stop());
    if (name) output.add(clearings(name).subscribe(() => this.#clear()));
    this.#followPage();
    this.#claimLeftovers();
    if (!this.#claims.isEmpty) this.#expectLeftovers();
    output.add(
      source.subscribe({
        next: (event) => this.#add(event),
        error: (error) => {
          this.#batcher.close();
          this.#sender.sendAtOnce(Infinity);
          this.#ending = { error };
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
    on(globalEvents('visibilitychange'), () => isPageHidden() || this.#claimLeftovers());
    on(globalEvents('online'), () => {
      sender.forgetFailures();
      sender.sendNext();
    });
    const writes$ = globalEvents<StorageEvent>('storage');
    on(writes$, ({ key, newValue }) => newValue && this.#claim(this.#shelf.idAt(key)));
    on(writes$.pipe(auditTime(MEASURE_EVERY, this.#settings.scheduler)), () => this.#giveWay());
    on(globalEvents<PageTransitionEvent>('pagehide'), ({ persisted }) => {
      this.#page = persisted === false ? 'gone' : 'cached';
      // A lock would keep the page out of the back/forward cache, or its batches from the next page.
      this.#claims.releaseAll();
    });
    on(pageHidden(), () => this.#sendBeforeGoing());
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
    // Closing the batch before may have ended the subscription.
    if (this.#output.closed) return this.#stop();
    // A microtask gathers a burst into one batch, and still runs before the page goes.
    if (this.#page !== 'here') void Promise.resolve().then(() => this.#sendBeforeGoing());
    this.#dropOverflow();
  }

  #store(batch: Batch, json: string): boolean {
    const { maxAge, scheduler } = this.#settings;
    const stored = this.#shelf.put(batch, json);
    if (!stored && !this.#hasMadeRoom) {
      this.#hasMadeRoom = true;
      // A short `maxAge` is this queue's own, and must not cost another its events.
      this.#shelf.removeAbandoned(scheduler.now() - Math.max(maxAge, DEFAULT_MAX_AGE));
      return this.#store(batch, json);
    }
    if (stored && batch.events.length === 0 && this.#page === 'here') {
      this.#claims.own(batch.id);
      this.#written.add(batch);
    }
    return stored;
  }

  /**
   * Tabs see each other's writes a moment late, so several may have taken the same room. Then each keeps its newest
   * batches in memory, as it would have done had it known.
   */
  #giveWay(): void {
    for (const batch of [...this.#written].reverse()) {
      if (!this.#shelf.isOverfull()) return;
      this.#shelf.remove(batch.id);
      this.#written.delete(batch);
      batch.stored = false;
    }
  }

  #enqueue(batch: Batch): void {
    this.#sender.line.add(batch);
    this.#waiting += batch.events.length;
    if (!this.#output.closed) this.#sender.sendNext();
  }

  /** A hidden page may never run again. Most do, so a server that is failing gets one request, not all. */
  #sendBeforeGoing(): void {
    const sender = this.#sender;
    this.#batcher.close();
    if (this.#page === 'here' && sender.isFailing) {
      sender.endPause();
      return sender.sendNext();
    }
    sender.sendAtOnce(PARTING_BYTES);
    if (this.#page !== 'gone') return;
    for (const batch of sender.line)
      if (!batch.stored && !sender.isSending(batch)) this.#drop(batch, 'stopped');
  }

  /** Gives the events of the batch's next part, which needs no more sending. */
  #finishPart(batch: Batch): T[] {
    const { events } = nextPart<T>(batch);
    if (batch.starts.length === 1) {
      this.#discard(batch);
    } else {
      batch.starts.shift();
      batch.failures = 0;
      this.#shelf.putStarts(batch);
    }
    return events;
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
    if (id && this.#page === 'here') this.#claims.takeOver(id, () => this.#adopt(id));
  }

  #adopt(id: string): void {
    const batch = this.#shelf.get(id, this.#settings.scheduler.now());
    try {
      // Most often its owner has delivered it.
      if (unsentEvents(batch).length === 0) this.#discard(batch);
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
    this.#page = 'here';
    this.#leaveStored();
    this.#claimLeftovers();
    this.#sender.sendNext();
  }

  #leaveStored(): void {
    for (const batch of this.#sender.line) if (batch.stored) this.#forget(batch);
  }

  #dropOverflow(): void {
    for (const batch of this.#sender.line) {
      if (this.#waiting + this.#batcher.count <= this.#settings.maxStored) return;
      if (!this.#sender.isSending(batch)) this.#drop(batch, 'overflow');
    }
  }

  #clear(): void {
    const open = this.#batcher.take();
    if (open) this.#discard(open);
    for (const batch of this.#sender.line) this.#discard(batch);
    this.#sender.forgetFailures();
    this.#endIfDone();
  }

  #drop(batch: Batch, reason: DropReason): void {
    this.#discard(batch);
    this.#report({ events: unsentEvents(batch), reason });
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
    this.#written.delete(batch);
    if (this.#sender.remove(batch)) this.#waiting -= batch.events.length;
  }

  /** Completion waits for every batch. An error waits only for the attempts that are under way. */
  #endIfDone(): void {
    const ending = this.#ending;
    const sender = this.#sender;
    const output = this.#output;
    if (!ending || sender.isBusy) return;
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
