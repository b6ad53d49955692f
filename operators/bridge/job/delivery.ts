import { withAmbient } from '../../../src/model/ambient';
import { isPromiseLike } from '../../../src/model/checks';
import { OPEN_OUTLET, type ExactSink, type JobSink, type Outlet, type SinkHistory } from './sink';

export interface DeliveryEvents {
  now(): number;
  /** The sink has taken all that waited for it. */
  caughtUp(): void;
  failed(error: unknown): void;
}

/** Hands results to a sink one at a time, and keeps those that come while it is busy. */
export class Delivery<T> {
  /** Since when the sink has been busy with one result. */
  busySince: number | undefined = undefined;
  private outlet: Outlet<T> | undefined = undefined;
  private queue: T[] = [];
  private nextIndex = 0;
  private halted = false;

  constructor(
    private readonly sink: JobSink<T>,
    private readonly events: DeliveryEvents,
  ) {}

  /** Results that the sink has not finished with. */
  get waiting(): number {
    return this.queue.length - this.nextIndex + (this.busySince === undefined ? 0 : 1);
  }

  async open(history: SinkHistory): Promise<void> {
    const { sink } = this;
    this.outlet =
      OPEN_OUTLET in sink ? await (sink as ExactSink<T>)[OPEN_OUTLET](history) : functionOutlet(sink);
  }

  put(result: T): void {
    if (this.waiting) this.queue.push(result);
    else this.write(result);
  }

  mark(): unknown {
    return this.outlet!.mark();
  }

  async sync(): Promise<void> {
    await this.outlet!.sync();
  }

  async close(): Promise<void> {
    this.halted = true;
    await this.outlet?.close();
  }

  private write(result: T): void {
    if (this.halted || !this.outlet) return;
    try {
      const answer = this.outlet!.write(result);
      if (!isPromiseLike(answer)) return;
      this.busySince = this.events.now();
      Promise.resolve(answer).then(this.writeQueued, this.fail);
    } catch (error) {
      this.fail(error);
    }
  }

  private readonly writeQueued = (): void => {
    this.busySince = undefined;
    while (this.busySince === undefined && this.nextIndex < this.queue.length) {
      this.write(this.queue[this.nextIndex++]);
    }
    // Not by `shift`, which is slow on long arrays.
    if (this.nextIndex * 2 >= this.queue.length) {
      this.queue = this.queue.slice(this.nextIndex);
      this.nextIndex = 0;
    }
    if (!this.waiting) this.events.caughtUp();
  };

  private readonly fail = (error: unknown): void => {
    this.halted = true;
    this.queue = [];
    this.nextIndex = 0;
    this.busySince = undefined;
    this.events.failed(error);
    this.events.caughtUp();
  };
}

function functionOutlet<T>(take: (result: T) => unknown): Outlet<T> {
  return { write: (result) => withAmbient(undefined, take, result), mark() {}, sync() {}, close() {} };
}
