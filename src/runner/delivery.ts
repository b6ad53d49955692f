import { Deque } from '../collections/deque';
import { isPromiseLike } from '../model/checks';
import type { JobSink, SinkHistory, SinkWriter } from './sink';

export interface DeliveryEvents {
  now(): number;
  /** The sink has taken all that waited for it. */
  caughtUp(): void;
  failed(error: unknown): void;
}

/** Hands results to a sink one at a time, and keeps those that come while it is busy or not yet open. */
export class Delivery {
  readonly names: string[] = [];
  /** Results that the sink has not finished with. */
  waiting = 0;
  /** Since when the sink has been busy with one result. */
  busySince: number | undefined = undefined;
  writer: SinkWriter<unknown> | undefined = undefined;
  private queue = new Deque<unknown>();
  private isHalted = false;

  constructor(
    private readonly sink: JobSink<unknown>,
    private readonly events: DeliveryEvents,
  ) {}

  async open(history: SinkHistory): Promise<void> {
    const { sink } = this;
    this.writer = 'open' in sink ? await sink.open(history) : { write: (result) => sink(result) };
    this.writeQueued();
  }

  commit(mark: unknown): unknown {
    return 'open' in this.sink && this.sink.commit?.(mark);
  }

  put(result: unknown): void {
    if (this.isHalted) return;
    this.queue.push(result);
    this.waiting++;
    this.writeQueued();
  }

  /** Drops what waits, and writes no more. */
  halt(): void {
    this.isHalted = true;
    this.queue = new Deque();
    this.waiting = 0;
    this.busySince = undefined;
    this.events.caughtUp();
  }

  private writeQueued(): void {
    const { writer } = this;
    try {
      // While a result is being written, one more waits than is queued.
      while (writer && this.waiting && this.waiting === this.queue.size) {
        const answer = writer.write(this.queue.shift());
        if (this.isHalted) return;
        if (isPromiseLike(answer)) {
          this.busySince = this.events.now();
          Promise.resolve(answer).then(this.onAnswer, this.fail);
        } else {
          this.waiting--;
        }
      }
    } catch (error) {
      this.fail(error);
    }
  }

  private readonly onAnswer = (): void => {
    if (this.isHalted) return;
    this.busySince = undefined;
    this.waiting--;
    this.writeQueued();
    if (!this.waiting) this.events.caughtUp();
  };

  private readonly fail = (error: unknown): void => {
    this.events.failed(error);
    this.halt();
  };
}
