import { TimeQueue, type Queued } from '../collections/time-queue';
import { keyId, type KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import type { Context } from '../core/operator';
import type { Table } from '../state/state';
import { Listening } from './listening';

/** A partition, or an input. */
export interface Source extends Queued {
  readonly id: KeyId;
  key: unknown;
  watermark: number;
  /** When it counts as silent, in listening time. */
  idleAt: number;
  /** Its place in the queue of silences, which may be too early: it is only moved when that time comes. */
  readonly silence: Queued & { readonly id: KeyId };
}

export interface FrontierSettings {
  readonly idleAfter: number;
  /** Whether the watermark moves on at the clock's pace when all sources are silent. */
  readonly followsClock: boolean;
  /** The operator's input that a source comes through. Default 0. */
  portOf?(source: Source): number;
  onAdvance(watermark: number): void;
  /** A source has been let go. */
  onForget?(id: KeyId): void;
}

/** Follows the least watermark of several sources, and lets go of those that have been silent for `idleAfter`. */
export class Frontier {
  /** The last watermark passed on. */
  emitted = -Infinity;
  readonly sources = new Map<KeyId, Source>();
  readonly byWatermark = new TimeQueue<Source>();
  readonly listening: Listening | undefined;

  private readonly silences = new TimeQueue<Source['silence']>();
  private readonly table: Table<Source> | undefined;
  private recent: Source | undefined = undefined;
  private serial = 0;
  /** The highest watermark of any source, and when one was last heard. */
  highest = -Infinity;
  private heardAt = 0;
  /** When the watermark last followed the clock, and when it will next. */
  private tickedAt = 0;
  private tickAt: number | undefined = undefined;

  constructor(
    private readonly context: Context,
    private readonly settings: FrontierSettings,
  ) {
    const { state } = context;
    const { idleAfter } = settings;
    const listening =
      idleAfter < Infinity ? new Listening(context, idleAfter, (time) => this.tick(time)) : undefined;
    this.listening = listening;
    // The time for which a job is stopped is not silence, so listening goes on where it was.
    state?.cell(
      'frontier',
      () => {
        listening?.update(true);
        const { emitted, highest, heardAt, tickedAt, tickAt } = this;
        if (!listening) return { emitted, highest };
        // What has passed since the wait's end may have been a stall.
        const listened = Math.min(listening.time, listening.until);
        return { emitted, highest, heardAt, tickedAt, tickAt, listened };
      },
      ({ listened = 0, ...fields }) => {
        Object.assign(this, fields);
        if (listening) listening.time = listened;
      },
    );
    this.table = state?.table('sources', {
      size: () => this.sources.size,
      items: () => this.sources.values(),
      idOf: ({ order }) => order,
      // Format 1 held only a partition's id, which stands in until the partition speaks.
      toRow: ({ id, key, watermark, idleAt }: Source) => ({
        partition: key,
        id: key === undefined ? id : undefined,
        watermark,
        idleAt,
      }),
      restore: ({ partition, id = keyId(partition), watermark, idleAt }) =>
        this.add(id, partition, watermark, idleAt),
    });
  }

  /** `Infinity` when no source holds the watermark back. */
  get least(): number {
    return this.byWatermark.earliest;
  }

  /** Begins to listen. Call it once the sources to wait for are there. */
  start(): void {
    this.listening?.resume();
    if (this.tickAt === undefined || this.sources.size) this.plan();
    else this.listening?.waitUntil(this.tickAt);
  }

  /** Waits for a source that has not spoken. */
  expect(key: unknown): void {
    const id = keyId(key);
    if (!this.sources.has(id)) this.add(id, key, -Infinity, Infinity);
  }

  /** A source has spoken. Call `resume` when what it said has been passed on. */
  hear(id: KeyId, key: unknown, watermark: number): void {
    const { listening, recent } = this;
    listening?.hear();
    // In a burst, most elements come from the last source, in the same millisecond, and raise no watermark.
    const isRepeat = recent !== undefined && recent.id === id && watermark <= recent.watermark;
    if (!isRepeat || (listening && listening.time !== this.heardAt)) this.note(id, key, watermark);
  }

  resume(): void {
    if (!this.listening) return;
    this.listening.resume();
    if (!this.byWatermark.size) this.plan();
  }

  forget(id: KeyId): void {
    const source = this.sources.get(id);
    if (!source) return;
    this.sources.delete(id);
    this.byWatermark.delete(source);
    this.silences.delete(source.silence);
    this.recent = undefined;
    this.table?.removed(source);
    this.settings.onForget?.(id);
  }

  advanceTo(watermark: number): void {
    if (!(watermark > this.emitted)) return;
    this.emitted = watermark;
    // The next element must raise `highest` to it, and so is no repeat.
    if (watermark > this.highest) this.recent = undefined;
    this.settings.onAdvance(watermark);
  }

  /** Passes on the least watermark. With all sources silent the one that got furthest counts. */
  advance(): void {
    this.advanceTo(this.sources.size ? this.least : this.highest);
  }

  private note(id: KeyId, key: unknown, watermark: number): void {
    const { listening, recent } = this;
    if (listening) this.heardAt = listening.time;
    const known = recent && recent.id === id ? recent : this.sources.get(id);
    const source = known ?? this.add(id, key, watermark, Infinity);
    this.recent = source;
    source.key = key;
    if (watermark > source.watermark) {
      source.watermark = watermark;
      this.byWatermark.set(source, watermark);
    }
    if (watermark > this.highest) this.highest = watermark;
    if (this.emitted > this.highest) this.highest = this.emitted;
    source.idleAt = this.heardAt + this.settings.idleAfter;
    listening?.waitUntil(source.idleAt);
    this.table?.changed(source);
  }

  private add(id: KeyId, key: unknown, watermark: number, idleBy: number): Source {
    checkRoomForKey(this.sources.size);
    const order = ++this.serial;
    const idleAt = Math.min(idleBy, (this.listening?.time ?? 0) + this.settings.idleAfter);
    const source: Source = { slot: -1, order, id, key, watermark, idleAt, silence: { slot: -1, order, id } };
    this.sources.set(id, source);
    this.byWatermark.set(source, watermark);
    if (this.listening) this.silences.set(source.silence, idleAt);
    this.table?.changed(source);
    return source;
  }

  private tick(now: number): void {
    const { sources, silences } = this;
    const before = sources.size;
    while (silences.earliest <= now) {
      const source = sources.get(silences.first.id)!;
      if (source.idleAt <= now && this.isWithheld(source)) {
        source.idleAt = this.listening!.time + this.settings.idleAfter;
        this.table?.changed(source);
      }
      if (source.idleAt <= now) this.forget(source.id);
      else silences.set(source.silence, source.idleAt);
    }
    if (!sources.size && this.settings.followsClock) {
      this.tickedAt = now;
      this.advanceTo(this.highest + now - this.heardAt);
    } else if (sources.size < before) {
      this.advance();
    }
    this.listening!.resume();
    this.context.whenReady(() => this.plan());
  }

  private isWithheld(source: Source): boolean {
    const { context, settings } = this;
    return !!context.puller?.withholds?.(context, settings.portOf?.(source) ?? 0);
  }

  /** Sets the wait: for the next silence or, with all silent, for the next watermark that anybody needs. */
  private plan(): void {
    const { listening, settings } = this;
    // In a silence, the watermark is the listening time plus this.
    const lead = this.highest - this.heardAt;
    this.tickAt = undefined;
    if (!listening || this.sources.size) return listening?.waitUntil(this.silences.earliest);
    listening.cancelWait();
    if (!settings.followsClock || !isFinite(lead) || this.emitted === Infinity) return;
    const needed = this.context.nextNeededWatermark(this.tickedAt + settings.idleAfter + lead);
    this.tickAt = Math.max(needed, this.emitted + 1) - lead;
    listening.waitUntil(this.tickAt);
  }
}
