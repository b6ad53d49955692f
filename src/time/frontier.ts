import { TimeQueue, type Queued } from '../collections/time-queue';
import { keyId, type KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import type { Context } from '../core/operator';
import type { ItemMap } from '../state/state';
import type { Stride } from './leaps';
import { Listening } from './listening';

/** What has a watermark of its own: a partition, or an input. */
export interface Channel extends Queued {
  readonly id: KeyId;
  key: unknown;
  watermark: number;
  /** A partition's. */
  stride: Stride | undefined;
  /** When it counts as silent, in listening time. */
  idleAt: number;
  /** Its place in the queue of silences, which may be too early: it is only moved when that time comes. */
  readonly silence: Queued & { readonly id: KeyId };
}

export interface FrontierSettings {
  readonly idleAfter: number;
  /**
   * Whether the channels are the operator's inputs, by their ports. Otherwise they are partitions of its only input,
   * and when all are silent, the watermark moves on at the clock's pace.
   */
  readonly arePorts: boolean;
  onAdvance(watermark: number): void;
}

/** Follows the least watermark of several channels, and lets go of those that have been silent for `idleAfter`. */
export class Frontier {
  /** The last watermark passed on. */
  emitted = -Infinity;
  readonly channels: ItemMap<Channel>;
  readonly byWatermark = new TimeQueue<Channel>();
  readonly listening: Listening | undefined;

  private readonly silences = new TimeQueue<Channel['silence']>();
  private serial = 0;
  /** The highest watermark of any channel, and when one was last heard. */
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
    const plain = new Map<KeyId, Channel>();
    this.channels =
      state?.map('sources', plain, {
        idOf: ({ order }) => order,
        // Format 1 held only a partition's id, which stands in until the partition speaks.
        toRow: ({ id, key, watermark, idleAt, stride }) => ({
          partition: key,
          id: key === undefined ? id : undefined,
          watermark,
          idleAt,
          stride,
        }),
        restore: ({ partition, id = keyId(partition), watermark, idleAt, stride }) =>
          (this.open(id, partition, watermark, idleAt).stride = stride),
      }) ?? plain;
  }

  /** `Infinity` when no channel holds the watermark back. */
  get least(): number {
    return this.byWatermark.earliest;
  }

  /** Begins to listen. Call it once the channels to wait for are there. */
  start(): void {
    this.listening?.resume();
    if (this.tickAt === undefined || this.channels.size) this.plan();
    else this.listening?.waitUntil(this.tickAt);
  }

  /** A channel that holds the watermark back from now on, if it did not before. */
  open(id: KeyId, key: unknown, watermark = -Infinity, idleBy = Infinity): Channel {
    return this.channels.get(id) ?? this.add(id, key, watermark, idleBy);
  }

  /** A channel has spoken. Call `resume` when what it said has been passed on. */
  hear(channel: Channel, watermark: number): void {
    const { listening } = this;
    if (watermark > channel.watermark) {
      channel.watermark = watermark;
      this.byWatermark.set(channel, watermark);
    }
    this.highest = Math.max(this.highest, watermark, this.emitted);
    if (!listening) return;
    listening.hear();
    this.heardAt = listening.time;
    channel.idleAt = this.heardAt + this.settings.idleAfter;
    listening.waitUntil(channel.idleAt);
  }

  resume(): void {
    if (!this.listening) return;
    this.listening.resume();
    if (!this.byWatermark.size) this.plan();
  }

  forget(id: KeyId): void {
    const channel = this.channels.get(id);
    if (!channel) return;
    this.channels.delete(id);
    this.byWatermark.delete(channel);
    this.silences.delete(channel.silence);
  }

  advanceTo(watermark: number): void {
    if (!(watermark > this.emitted)) return;
    this.emitted = watermark;
    this.settings.onAdvance(watermark);
  }

  /** Passes on the least watermark. With all channels silent the one that got furthest counts. */
  advance(): void {
    this.advanceTo(this.channels.size ? this.least : this.highest);
  }

  private add(id: KeyId, key: unknown, watermark: number, idleBy: number): Channel {
    checkRoomForKey(this.channels.size);
    const order = ++this.serial;
    const idleAt = Math.min(idleBy, (this.listening?.time ?? 0) + this.settings.idleAfter);
    const silence = { slot: -1, order, id };
    const channel: Channel = { slot: -1, order, id, key, watermark, idleAt, stride: undefined, silence };
    this.channels.set(id, channel);
    this.byWatermark.set(channel, watermark);
    if (this.listening) this.silences.set(silence, idleAt);
    return channel;
  }

  private tick(now: number): void {
    const { channels, silences, context, settings } = this;
    const before = channels.size;
    while (silences.earliest <= now) {
      const channel = channels.get(silences.first.id)!;
      const port = settings.arePorts ? (channel.id as number) : 0;
      if (channel.idleAt <= now && context.puller?.withholds?.(context, port))
        channel.idleAt = this.listening!.time + settings.idleAfter;
      if (channel.idleAt <= now) this.forget(channel.id);
      else silences.set(channel.silence, channel.idleAt);
    }
    if (!channels.size && !settings.arePorts) {
      this.tickedAt = now;
      this.advanceTo(this.highest + now - this.heardAt);
    } else if (channels.size < before) {
      this.advance();
    }
    this.listening!.resume();
    context.whenReady(() => this.plan());
  }

  /** Sets the wait: for the next silence or, with all silent, for the next watermark that anybody needs. */
  private plan(): void {
    const { listening, settings } = this;
    // In a silence, the watermark is the listening time plus this.
    const lead = this.highest - this.heardAt;
    this.tickAt = undefined;
    if (!listening || this.channels.size) return listening?.waitUntil(this.silences.earliest);
    listening.cancelWait();
    if (settings.arePorts || !isFinite(lead) || this.emitted === Infinity) return;
    const needed = this.context.nextNeededWatermark(this.tickedAt + settings.idleAfter + lead);
    this.tickAt = Math.max(needed, this.emitted + 1) - lead;
    listening.waitUntil(this.tickAt);
  }
}
