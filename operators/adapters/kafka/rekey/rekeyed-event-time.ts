import type { Context, OperatorStatus } from '../../../../src/core/operator';
import { EventTime } from '../../../../src/time/event-time';
import type { EventTimeSettings } from '../../../../src/time/event-time-options';
import { newStride, trust, type Stride } from '../../../../src/time/leaps';
import type { WatermarkReport } from './repartition-records';

/*
 * Each pipeline sees a part of each input partition's messages. So it keeps a watermark for each of those partitions,
 * passes on the least, and reports to the other pipelines how far it has seen each come. A report cannot overtake a
 * message: it is written after its own message was read, and so after all the earlier ones were committed.
 */

/** The time of one partition of one input. It is plain data, for a checkpoint. */
export interface Channel {
  /** Its topic. */
  readonly input: string;
  readonly partition: number;
  readonly stride: Stride;
  /** What its messages vouch for, and the offset of the last that has counted. */
  vouched: number;
  offset: number;
  /** That, or more if it has been silent. */
  watermark: number;
  /** A report that leaps. It counts unless a later message of the partition turns out not to follow it. */
  leap: WatermarkReport | undefined;
}

/** Where an element is from. `carrier` orders it among the reports of its input. */
export interface Upstream {
  readonly input: string;
  readonly partition: number;
  readonly offset: number;
  readonly carrier: number;
}

/** What must wait for the elements that were read before it, and are still in `mapValuesAsync`. */
export type Notice = { readonly input: string; readonly carrier: number } & (
  { readonly report: WatermarkReport } | { readonly partition: number; readonly silentUpTo: number }
);

export interface RekeyedHost {
  partitionsOf(input: string): number;
  /** Of the element under way. One that was restored from a checkpoint has none. */
  upstream(): Upstream | undefined;
  /** Set while an `eventTime` of this pipeline sends a watermark. What comes to another meanwhile is a stage's result. */
  isFiring: boolean;
}

/** An `eventTime` after the re-keying. */
export class RekeyedEventTime<T> extends EventTime<T> {
  /** False for one that stamps the results of another stage. That is an ordinary `eventTime`. */
  readsInput = true;
  channels = new Map<string, Channel[]>();
  /** The channels that have spoken, and those that the other pipelines must hear of. Their readers empty them. */
  readonly heard = new Set<Channel>();
  readonly unreported = new Set<Channel>();
  private notices: Notice[] = [];
  private least: Channel | undefined = undefined;
  private highest = -Infinity;

  constructor(
    settings: EventTimeSettings<T>,
    context: Context,
    private readonly host: RekeyedHost,
  ) {
    super(settings, context);
    context.state!.cell(
      'inputPartitions',
      () => ({ channels: this.channels, notices: this.notices }),
      (saved) => Object.assign(this, saved),
    );
  }

  get idleAfterOwn(): number {
    return this.settings.idleAfter;
  }

  get hasPartitionOf(): boolean {
    return !!this.settings.partitionOf;
  }

  get hasNotices(): boolean {
    return this.notices.length > 0;
  }

  get allChannels(): Channel[] {
    return [...this.channels.values()].flat();
  }

  /** Waits for the inputs that are known to come here, and for none of the checkpoint's that no longer can. */
  begin(inputs: readonly string[], mayCome: (input: string) => boolean): void {
    for (const input of this.channels.keys()) if (!mayCome(input)) this.channels.delete(input);
    this.notices = this.notices.filter(({ input }) => mayCome(input));
    for (const input of inputs) this.channelsOf(input);
    this.least = undefined;
    this.highest = Math.max(...this.allChannels.map(({ watermark }) => watermark));
  }

  /** Call it, and the next two, within a step. */
  post(notice: Notice): void {
    this.notices.push(notice);
  }

  /** Acts on the notices that no element is ahead of any more. */
  release(isClear: (notice: Notice) => boolean = () => true): void {
    const { notices } = this;
    this.notices = notices.filter((notice) => !isClear(notice));
    for (const notice of notices.filter(isClear)) {
      const channels = this.channelsOf(notice.input);
      if ('report' in notice) this.hear(channels[notice.report.partition], notice.report);
      else this.raise(channels[notice.partition], notice.silentUpTo);
    }
    this.advance();
  }

  /** No later message has spoken against the leap. */
  followLeap(channel: Channel): void {
    const { leap, stride } = channel;
    if (!leap) return;
    stride.latest = Math.max(stride.latest, leap.latest);
    stride.lead = Math.max(0, leap.latest - this.clock());
    this.vouch(channel, leap.watermark, leap.offset);
    channel.leap = undefined;
  }

  override status(): OperatorStatus {
    const status = super.status();
    if (!this.readsInput || !this.channels.size) return status;
    const { partition, watermark } = this.findLeast();
    const { highest } = this;
    return { ...status, heldBackBy: { partition, behindBy: highest > watermark ? highest - watermark : 0 } };
  }

  override waitsFor(): boolean {
    return this.readsInput || super.waitsFor();
  }

  protected override passOn(value: T, time: number): void {
    // Behind a `share()`, that shows no sooner.
    if (this.host.isFiring) this.readsInput = false;
    if (!this.readsInput) return super.passOn(value, time);
    const upstream = this.host.upstream();
    if (!upstream) return this.context.output.element(value, time);
    const { input, partition, offset, carrier } = upstream;
    if (this.hasNotices) this.release((notice) => notice.input === input && notice.carrier < carrier);
    const channel = this.channels.get(input)?.[partition] ?? this.channelsOf(input)[partition];
    const mark = this.markOf(value, time, channel.stride);
    this.heard.add(channel);
    if (mark > channel.vouched) this.unreported.add(channel);
    if (mark > -Infinity) this.vouch(channel, mark, offset);
    this.context.output.element(value, time);
    this.advance();
  }

  /** From now on it waits for all partitions of that input. */
  private channelsOf(input: string): Channel[] {
    let channels = this.channels.get(input);
    if (!channels) this.channels.set(input, (channels = []));
    while (channels.length < this.host.partitionsOf(input)) {
      const times = { vouched: -Infinity, watermark: -Infinity, offset: -1, leap: undefined };
      channels.push({ input, partition: channels.length, stride: newStride(), ...times });
      this.least = undefined;
    }
    return channels;
  }

  /** The other pipeline may have seen only the messages of one key, whose clock is wrong. So this one checks too. */
  private hear(channel: Channel, report: WatermarkReport): void {
    const { latest, watermark, offset } = report;
    this.heard.add(channel);
    const isNews = latest > channel.stride.latest && !this.settings.trustLeaps;
    const trusted = isNews ? trust(channel.stride, latest, this) : latest;
    if (trusted < latest && offset > Math.max(channel.offset, channel.leap?.offset ?? -1))
      channel.leap = report;
    if (trusted === latest) this.vouch(channel, watermark, offset);
    else if (trusted > -Infinity) this.vouch(channel, watermark - (latest - trusted), channel.offset);
  }

  private vouch(channel: Channel, watermark: number, offset: number): void {
    channel.offset = Math.max(channel.offset, offset);
    if (channel.leap && channel.leap.offset < offset) channel.leap = undefined;
    channel.vouched = Math.max(channel.vouched, watermark);
    this.raise(channel, watermark);
  }

  private raise(channel: Channel, watermark: number): void {
    if (!(watermark > channel.watermark)) return;
    channel.watermark = watermark;
    this.highest = Math.max(this.highest, watermark);
    if (channel === this.least) this.least = undefined;
  }

  private advance(): void {
    const { frontier, settings, host } = this;
    if (!this.channels.size || !this.readsInput) return;
    const { watermark } = this.findLeast();
    if (!(watermark > frontier.emitted + settings.interval)) return;
    host.isFiring = true;
    frontier.advanceTo(watermark);
    host.isFiring = false;
  }

  private findLeast(): Channel {
    if (this.least) return this.least;
    let least: Channel | undefined;
    for (const channels of this.channels.values()) {
      for (const channel of channels) if (!least || channel.watermark < least.watermark) least = channel;
    }
    return (this.least = least!);
  }
}
