import { Delivery, type DeliveryEvents } from './delivery';
import type { JobSink, SinkHistory } from './sink';
import { SIDE_SINKS, type SinkMarks } from './sink-marks';

/** A runner's sinks, which share one checkpoint. One sink may go by several names. */
export class Sinks {
  readonly byName = new Map<string, Delivery>();
  private readonly all: Delivery[];
  private onIdle: (() => void) | undefined = undefined;

  constructor(sinks: Record<string, JobSink<unknown> | undefined>, events: DeliveryEvents) {
    const bySink = new Map<unknown, Delivery>();
    const caughtUp = () => {
      if (!this.waiting) this.onIdle?.();
      events.caughtUp();
    };
    for (const [name, sink] of Object.entries(sinks)) {
      if (!sink) continue;
      if (!bySink.has(sink)) bySink.set(sink, new Delivery(sink, { ...events, caughtUp }));
      bySink.get(sink)!.names.push(name);
      this.byName.set(name, bySink.get(sink)!);
    }
    this.all = [...bySink.values()];
  }

  /** Results that a sink has not finished with. */
  get waiting(): number {
    let waiting = 0;
    for (const delivery of this.all) waiting += delivery.waiting;
    return waiting;
  }

  get someAreFull(): boolean {
    for (const { writer } of this.all) if (writer?.isFull) return true;
    return false;
  }

  async open(marks: SinkMarks, history: Omit<SinkHistory, 'mark'>): Promise<void> {
    for (const delivery of this.all) await delivery.open({ ...history, mark: markOf(delivery, marks) });
  }

  marks(): SinkMarks {
    return Object.fromEntries(
      this.all.flatMap(({ names, writer }) => {
        const mark = writer!.mark?.();
        return names.map((name) => [name, mark]);
      }),
    );
  }

  async prepare(marks: SinkMarks): Promise<void> {
    await Promise.all(this.all.map((delivery) => delivery.writer!.prepare?.(markOf(delivery, marks))));
  }

  /** Only of the sinks that have a place in `marks`. */
  async commit(marks: SinkMarks): Promise<void> {
    const known = this.all.filter((delivery) => nameIn(marks, delivery) !== undefined);
    await Promise.all(known.map((delivery) => delivery.commit(markOf(delivery, marks))));
  }

  waits(now: number): { what: string; for: number }[] {
    return this.all.map(({ names: [name], busySince = now }) => ({
      what: name === 'sink' || SIDE_SINKS.includes(name) ? `the ${name}` : `the sink ${name}`,
      for: now - busySince,
    }));
  }

  halt(): void {
    for (const delivery of this.all) delivery.halt();
  }

  /** Lets them finish, and then closes every one, even if another fails. */
  async close(): Promise<void> {
    for (const delivery of this.all) if (!delivery.writer) delivery.halt();
    if (this.waiting) await new Promise<void>((resolve) => (this.onIdle = resolve));
    this.halt();
    const outcomes = await Promise.allSettled(this.all.map(async ({ writer }) => writer?.close?.()));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }
}

function nameIn(marks: SinkMarks, { names }: Delivery): string | undefined {
  return names.find((name) => Object.hasOwn(marks, name));
}

function markOf(delivery: Delivery, marks: SinkMarks): unknown {
  const name = nameIn(marks, delivery);
  return name === undefined ? undefined : marks[name];
}
