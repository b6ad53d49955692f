import type { SinkWriter, TwoPhaseSink } from '../../src/runner/sink';
import type { Source, SourceBatch, SourceReader } from '../../src/runner/source';

/** A sink for a consumer that asks for each result. One counts as handled when the next is asked for. */
export class OnRequestSink<R> implements TwoPhaseSink<R>, SinkWriter<R> {
  private isWanted = false;
  private onRequest: (() => void) | undefined = undefined;

  constructor(private readonly deliver: (result: R) => void) {}

  request(): void {
    this.isWanted = true;
    this.onRequest?.();
  }

  open(): this {
    return this;
  }

  write(result: R): Promise<void> | undefined {
    if (!this.isWanted) return this.nextRequest().then(() => this.write(result));
    this.isWanted = false;
    this.deliver(result);
    return this.isWanted ? undefined : this.nextRequest();
  }

  private nextRequest(): Promise<void> {
    return new Promise((resolve) => (this.onRequest = resolve));
  }
}

const noPosition = () => undefined;

/** A source for a producer that offers one value at a time, and waits until that has been taken. */
export class OfferedSource<T> implements Source<T>, SourceReader<T> {
  private offered: { batch: SourceBatch<T> | undefined; onTaken: () => void } | undefined = undefined;
  private onOffer: (() => void) | undefined = undefined;

  offer(value: T, onTaken: () => void): void {
    this.put({ values: [value], positionAfter: noPosition }, onTaken);
  }

  end(onTaken: () => void): void {
    this.put(undefined, onTaken);
  }

  open(): this {
    return this;
  }

  read(): ReturnType<SourceReader<T>['read']> {
    const { offered } = this;
    if (!offered) return new Promise<void>((resolve) => (this.onOffer = resolve)).then(() => this.read());
    this.offered = undefined;
    offered.onTaken();
    return offered.batch;
  }

  private put(batch: SourceBatch<T> | undefined, onTaken: () => void): void {
    this.offered = { batch, onTaken };
    this.onOffer?.();
  }
}
