import { Subscription, timer } from 'rxjs';
import { MAX_DELAY } from '../../../../src/core/clock';
import { SETTLING_TIME, type InputLog, type LogEntry } from './input-log';
import { LogClock } from './log-clock';
import type { Progress } from './progress';

/** Each reading goes through all of the storage's keys. */
const SHORTEST_PAUSE = 50;

/** What a reader needs from its leader. */
export interface ReaderOwner {
  /** Settles once all that the other tabs have written so far can be read here. */
  hearFromAll(): Promise<void>;
  take(entry: LogEntry): void;
  fail(error: unknown): void;
}

/**
 * Gives the inputs that are new to `progress` in the order in which they happened, and moves a clock along with them.
 * It stays `SETTLING_TIME` behind the present, for the inputs of a tab that has just gone and cannot be asked.
 */
export class LogReader extends Subscription {
  readonly clock: LogClock;
  readonly #log: InputLog<unknown>;
  readonly #progress: Progress;
  readonly #owner: ReaderOwner;
  #alarm: Subscription | undefined;
  /** The time on `clock` that the alarm is set to reach. */
  #alarmFor = Infinity;

  constructor(log: InputLog<unknown>, progress: Progress, owner: ReaderOwner) {
    super(() => this.#alarm?.unsubscribe());
    this.#log = log;
    this.#progress = progress;
    this.#owner = owner;
    const start = Math.min(this.#newEntries()[0]?.time ?? Infinity, Date.now() - SETTLING_TIME);
    this.clock = new LogClock(start, (due) => this.#wakeFor(due));
    this.add(log.additions().subscribe(() => this.#wakeFor(Date.now())));
    this.#wakeFor(start);
  }

  /** For when no other tab is left to write. */
  readAll(): void {
    this.#readUntil(Date.now());
  }

  #newEntries(): LogEntry[] {
    const entries = this.#log.entries();
    this.#progress.forgetOldWriters(entries);
    return entries.filter((entry) => !this.#progress.includes(entry));
  }

  #wakeFor(time: number): void {
    if (this.closed || time >= this.#alarmFor) return;
    const delay = Math.min(Math.max(time + SETTLING_TIME - Date.now(), SHORTEST_PAUSE), MAX_DELAY);
    this.#alarmFor = time;
    this.#alarm?.unsubscribe();
    this.#alarm = timer(delay).subscribe(() => void this.#onAlarm().catch(this.#owner.fail));
  }

  async #onAlarm(): Promise<void> {
    const horizon = Date.now() - SETTLING_TIME;
    this.#alarmFor = Infinity;
    await this.#owner.hearFromAll();
    this.#readUntil(horizon);
  }

  #readUntil(horizon: number): void {
    if (this.closed) return;
    const { clock } = this;
    const entries = this.#newEntries();
    const now = Date.now();
    if (now < clock.now()) clock.setBackTo(horizon);
    // Inputs from before the system's clock was set back must not wait until it has caught up.
    const lastDue = entries.some(({ time }) => time > now) ? Infinity : horizon;
    for (const entry of entries.filter(({ time }) => time <= lastDue)) {
      clock.advanceTo(Math.min(entry.time, horizon));
      if (this.closed) return;
      this.#owner.take(entry);
    }
    clock.advanceTo(horizon);
    this.#wakeFor(Math.min(clock.nextDue, entries.find(({ time }) => time > lastDue)?.time ?? Infinity));
  }
}
