import { asyncScheduler, type OperatorFunction } from 'rxjs';
import { isPromiseLike } from '../../src/model/checks';
import { Pump } from './pump';
import type { Reader } from './reader';

/** A source that is always ready would starve timers and I/O, so reading pauses this often, in milliseconds. */
const BREATHE_EVERY = 50;
const READS_PER_LOOK = 1024;

const DONE: IteratorResult<never, void> = { done: true, value: undefined };

/** Reads a source through an operator, a result at a time. */
export class PullRun<T, R> {
  private pump: Pump<T, R> | undefined = undefined;
  private resolve: (step: IteratorResult<R, void>) => void = () => {};
  private reject: (error: unknown) => void = () => {};
  private reading = false;
  private reads = 0;
  private breathed = asyncScheduler.now();
  private stopped: Promise<unknown> | undefined = undefined;

  constructor(
    private readonly reader: Reader<T>,
    private readonly operator: OperatorFunction<T, R>,
  ) {}

  next(): Promise<IteratorResult<R, void>> {
    return new Promise((resolve, reject) => {
      if (this.stopped) return resolve(DONE);
      this.resolve = resolve;
      this.reject = reject;
      this.pump ??= new Pump(this.operator, {
        result: (value) => this.resolve({ done: false, value }),
        done: () => this.resolve(DONE),
        failed: (error) => this.reject(error),
        starved: () => this.readWhileWanted(this.pump!),
      });
      this.pump.request();
    });
  }

  /** Settles once the source has been released, and every save that was asked for is done. */
  stop(): Promise<unknown> {
    if (this.stopped) return this.stopped;
    const saved = this.pump?.close();
    this.resolve(DONE);
    // A source that has failed fails again when released, and that error is known already.
    const released = (async () => this.reader.release())().catch(() => {});
    this.stopped = Promise.all([saved, this.reading ? undefined : released]);
    return this.stopped;
  }

  private readWhileWanted(pump: Pump<T, R>): void {
    try {
      do {
        if (++this.reads % READS_PER_LOOK === 0 && this.isOutOfBreath()) return this.breathe(pump);
        const step = this.reader.read();
        if (isPromiseLike<IteratorResult<T, unknown>>(step)) return this.await(pump, step);
        if (step.done) return pump.end();
        pump.feed(step.value);
      } while (pump.wantsInput);
    } catch (error) {
      pump.fail(error);
    }
  }

  private isOutOfBreath(): boolean {
    return Math.abs(asyncScheduler.now() - this.breathed) > BREATHE_EVERY;
  }

  private breathe(pump: Pump<T, R>): void {
    pump.awaitOffer();
    asyncScheduler.schedule(() => {
      this.breathed = asyncScheduler.now();
      pump.askAgain();
    });
  }

  private await(pump: Pump<T, R>, pending: PromiseLike<IteratorResult<T, unknown>>): void {
    this.reading = true;
    pump.awaitOffer();
    pending.then(this.take, this.fail);
  }

  private readonly take = (step: IteratorResult<T, unknown>): void => {
    this.reading = false;
    if (step.done) this.pump!.end();
    else this.pump!.offer(step.value);
  };

  private readonly fail = (error: unknown): void => {
    this.reading = false;
    this.pump!.fail(error);
  };
}
