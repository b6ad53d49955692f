import type { Host, Machine } from '../runtime/machine';
import { kindOf, watermark, type StreamSignal, type Timed, type Watermark } from '../model/notifications';
import { floorTo } from '../model/duration';

/** For listeners that cannot say which watermark they wait for. */
const DEFAULT_INTERVAL = 200;

/** Stamps values with the clock, and emits a watermark whenever something downstream waits for one. */
export class IngestionTime<T> implements Machine<T | StreamSignal> {
  readonly name = 'ingestionTime';
  emitted = -Infinity;
  private ticked: number;

  constructor(
    private readonly interval: number | undefined,
    private readonly host: Host<Timed<T>>,
  ) {
    this.ticked = host.now();
  }

  next(input: T | StreamSignal): void {
    const { host } = this;
    if (host.now() >= this.wakeAt()) this.tick();
    const kind = kindOf(input);
    if (kind === 'watermark') this.advance((input as Watermark).timestamp);
    else if (kind === 'flush') host.emit(input as StreamSignal);
    else host.emitElement(input, host.now());
  }

  wakeAt(): number {
    const { interval: step = 1, interval: period = DEFAULT_INTERVAL } = this;
    const awaited = this.host.demand(floorTo(this.ticked, period) + period - 1);
    return floorTo(Math.max(awaited, this.emitted + 1), step) + step;
  }

  tick(): void {
    this.ticked = this.host.now();
    this.advance(floorTo(this.ticked, this.interval ?? 1) - 1);
  }

  private advance(time: number): void {
    if (time > this.emitted) this.host.emit(watermark((this.emitted = time)));
  }
}
