import { Delivery, type DeliveryEvents } from './delivery';
import type { JobSettings } from './settings';
import type { JobSink, SinkHistory } from './sink';

/** What a checkpoint keeps of the sinks, by the name of their option. */
export type SinkMarks = Record<string, unknown>;

/** A job's sink and its sink for late elements, which may be the same. */
export class Sinks {
  readonly results: Delivery<unknown>;
  readonly late: Delivery<unknown> | undefined;
  private readonly all: [name: string, delivery: Delivery<unknown>][];

  constructor({ sink, lateSink }: JobSettings, events: DeliveryEvents) {
    this.results = new Delivery(sink, events);
    this.all = [['sink', this.results]];
    this.late =
      lateSink === sink ? this.results : lateSink && new Delivery(lateSink as JobSink<unknown>, events);
    if (this.late && this.late !== this.results) this.all.push(['lateSink', this.late]);
  }

  /** Results that a sink has not finished with. */
  get waiting(): number {
    return this.results.waiting + (this.all[1]?.[1].waiting ?? 0);
  }

  /** Gives whether a checkpoint must be saved before anything is written, for a later run to know what to undo. */
  async open(marks: SinkMarks | undefined, history: Omit<SinkHistory, 'mark'>): Promise<boolean> {
    for (const [name, delivery] of this.all) await delivery.open({ ...history, mark: marks?.[name] });
    const isOutdated = history.discarded || history.wasStopped;
    const isUnsaved = ([name, mark]: [string, unknown]) =>
      mark !== undefined && (isOutdated || JSON.stringify(mark) !== JSON.stringify(marks?.[name]));
    return Object.entries(this.marks()).some(isUnsaved);
  }

  marks(): SinkMarks {
    return Object.fromEntries(this.all.map(([name, delivery]) => [name, delivery.mark()]));
  }

  async sync(): Promise<void> {
    await Promise.all(this.all.map(([, delivery]) => delivery.sync()));
  }

  waits(now: number): { what: string; for: number }[] {
    return this.all.map(([name, { busySince = now }]) => ({ what: `the ${name}`, for: now - busySince }));
  }

  /** Closes every one, even if another fails. */
  async close(): Promise<void> {
    const outcomes = await Promise.allSettled(this.all.map(([, delivery]) => delivery.close()));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }
}
