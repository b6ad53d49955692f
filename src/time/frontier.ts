import type { KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import type { Host } from '../runtime/machine';
import { stamped, watermark, type StreamSignal } from '../model/notifications';
import { TimeQueue, type Queued } from '../collections/time-queue';

interface Mark extends Queued {
  readonly id: KeyId;
}

/** Follows the least watermark of several sources, and lets go of those that have been silent for `idleAfter`. */
export class Frontier {
  readonly idles: boolean;
  /** The last watermark passed on. */
  emitted = -Infinity;
  readonly watermarks = new TimeQueue<Mark>();
  readonly idleTimes = new TimeQueue<Mark>();
  /** Each source's places in the two queues. */
  readonly sources = new Map<KeyId, Mark[]>();
  /** Time spent in downstream code. */
  private blocked = 0;

  constructor(
    private readonly host: Host<unknown>,
    private readonly idleAfter: number,
  ) {
    this.idles = idleAfter < Infinity;
  }

  /** `Infinity` when no source holds the watermark back. */
  get least(): number {
    return this.watermarks.earliest;
  }

  /** The clock reading at which the next source counts as silent. */
  get idleAt(): number {
    return this.idles ? this.idleTimes.earliest + this.lag : Infinity;
  }

  /** How far the clock is ahead of the time spent listening: time blocked downstream is not silence. */
  get lag(): number {
    return this.blocked + this.host.heldFor();
  }

  hear(id: KeyId, time: number): void {
    const { sources, watermarks } = this;
    if (!sources.has(id)) {
      checkRoomForKey(sources.size);
      sources.set(
        id,
        [0, 0].map((order) => ({ id, slot: -1, order })),
      );
    }
    const [mark, idle] = sources.get(id)!;
    if (mark.slot < 0 || time > watermarks.timeOf(mark)) watermarks.set(mark, time);
    if (this.idles) this.idleTimes.set(idle, this.host.now() - this.lag + this.idleAfter);
  }

  forget(id: KeyId): void {
    this.sources.get(id)?.forEach((mark, i) => (i ? this.idleTimes : this.watermarks).delete(mark));
    this.sources.delete(id);
  }

  forgetSilent(): void {
    while (this.idles && this.idleAt <= this.host.now()) this.forget(this.idleTimes.first.id);
  }

  advance(time: number): void {
    if (time > this.emitted) this.emit(watermark((this.emitted = time)));
  }

  pass(signal: StreamSignal): void {
    if (signal.kind === 'watermark') this.advance(signal.timestamp);
    else this.emit(signal);
  }

  emitElement(value: unknown, timestamp: number): void {
    if (this.idles) this.emit(stamped(value, timestamp));
    else this.host.emitElement(value, timestamp);
  }

  /** Emits, and takes the time that downstream needs off the silence. */
  emit(output: unknown): void {
    const began = this.idles ? this.host.now(true) : 0;
    this.host.emit(output);
    if (this.idles) this.blocked += this.host.now(true) - began;
  }
}
