import type { KeyId } from '../keys';
import { checkRoomForKey } from '../limits';
import type { Host, Restorable } from '../machine';
import { TimeQueue, type Queued } from '../time-queue';

interface Mark extends Queued {
  readonly id: KeyId;
}

/** A source, its watermark, and for how long it has been silent. */
export type SavedSource = [id: KeyId, watermark: number];

/** Follows the least watermark of several sources, and lets go of those that have been silent for `idleAfter`. */
export class Frontier implements Restorable<SavedSource[]> {
  readonly #sources = new Map<KeyId, [byWatermark: Mark, byIdleTime: Mark]>();
  readonly #watermarks = new TimeQueue<Mark>();
  readonly #idleTimes = new TimeQueue<Mark>();
  readonly #host: Host<never>;
  readonly #idleAfter: number;
  /** Time spent in downstream code. */
  #blocked = 0;

  constructor(host: Host<never>, idleAfter: number) {
    this.#host = host;
    this.#idleAfter = idleAfter;
  }

  /** `Infinity` when no source holds the watermark back. */
  get least(): number {
    return this.#watermarks.earliest;
  }

  /** The clock reading at which the next source counts as silent. */
  get idleAt(): number {
    return this.#idleTimes.earliest + this.lag;
  }

  /** How far the clock is ahead of the time spent listening: time blocked downstream is not silence. */
  get lag(): number {
    return this.#blocked + this.#host.heldFor();
  }

  hear(id: KeyId, watermark: number): void {
    let source = this.#sources.get(id);
    if (!source) {
      checkRoomForKey(this.#sources);
      source = [
        { id, slot: -1, order: 0 },
        { id, slot: -1, order: 0 },
      ];
      this.#sources.set(id, source);
    }
    const [mark, idle] = source;
    if (mark.slot < 0 || watermark > this.#watermarks.times[mark.slot]) this.#watermarks.set(mark, watermark);
    if (this.#idleAfter < Infinity) this.#idleTimes.set(idle, this.#host.now() - this.lag + this.#idleAfter);
  }

  forget(id: KeyId): void {
    const source = this.#sources.get(id);
    if (!source) return;
    this.#sources.delete(id);
    this.#watermarks.delete(source[0]);
    this.#idleTimes.delete(source[1]);
  }

  forgetSilent(): void {
    while (this.#idleTimes.items.length && this.idleAt <= this.#host.now())
      this.forget(this.#idleTimes.items[0].id);
  }

  /** Emits, and takes the time that downstream needs off the silence. */
  emit(output: unknown): void {
    const began = this.#idleAfter < Infinity && this.#host.now(true);
    this.#host.emit(output as never);
    if (began !== false) this.#blocked += this.#host.now(true) - began;
  }

  save(): SavedSource[] {
    return this.#watermarks.items.map(({ id }, slot) => [id, this.#watermarks.times[slot]]);
  }

  /** Time spent stopped is not silence either, so each source gets its full wait again. */
  restore(sources: SavedSource[]): void {
    for (const id of this.#sources.keys()) this.forget(id);
    for (const source of sources) this.hear(...source);
  }
}
