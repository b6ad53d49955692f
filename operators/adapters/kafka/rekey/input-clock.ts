import type { Context } from '../../../../src/core/operator';
import { pathFrom, type Member, type Node } from '../../../bridge/scope';
import type { Channel, Notice, RekeyedEventTime } from './rekeyed-event-time';
import type { WatermarkReport } from './repartition-records';
import { Silences } from './silences';

export interface ClockHost {
  /** All stateful operators of the pipeline. */
  readonly stages: readonly Member[];
  /** The offset of the last repartition record that has been opened. */
  carrierOf(input: string): number;
  hasPassed(channel: Channel, moment: number): boolean;
}

export const isAfter = (node: Node, other: Node) =>
  pathFrom(other.consumer).inputs.some((input) => input.node === node);

/** Tells one `eventTime` what it cannot see in its own elements: the reports of the others, and the silences. */
export class InputClock {
  private readonly silences: Silences | undefined;
  /** Those that may hold an element on its way here. */
  private readonly before: readonly Member[];
  /** When each report that leaps was first seen. */
  private readonly leapsSeenAt = new WeakMap<WatermarkReport, number>();

  constructor(
    /** The same in each partition. */
    readonly name: string,
    readonly stage: Member & Context,
    readonly operator: RekeyedEventTime<unknown>,
    private readonly host: ClockHost,
  ) {
    const after = stage.downstream(true);
    const offered = after.find((next) => next.idleAfterUpstream)?.idleAfterUpstream ?? Infinity;
    const idleAfter = operator.idleAfterOwn < Infinity ? operator.idleAfterOwn : offered;
    const idleAfterAtJunction = Math.min(...after.map((next) => next.idleAfter ?? Infinity));
    this.before = host.stages.filter((other) => other !== stage && !isAfter(other, stage));
    const shortest = Math.min(idleAfter, idleAfterAtJunction);
    if (shortest === Infinity) return;
    this.silences = new Silences({
      idleAfter,
      idleAfterAtJunction,
      hasPassed: (channel, moment) => host.hasPassed(channel, moment),
      neededWatermark: () => stage.nextNeededWatermark(operator.status().watermark! + shortest),
      otherWatermark: () =>
        Math.max(...this.before.map((other) => other.operator.status?.().watermark ?? -Infinity)),
    });
  }

  hear(input: string, reports: readonly WatermarkReport[], carrier: number): void {
    const own = reports.filter(({ stage }) => stage === this.name);
    if (own.length) this.tell(own.map((report) => ({ input, carrier, report })));
  }

  /** What the other pipelines have yet to hear, with its input's topic. */
  takeReports(): [string, WatermarkReport][] {
    const { unreported } = this.operator;
    const channels = [...unreported];
    unreported.clear();
    return channels.map(({ input, partition, offset, stride, vouched }) => [
      input,
      { stage: this.name, partition, offset, latest: stride.latest, watermark: vouched },
    ]);
  }

  /** Called between polls. */
  tick(): void {
    const { operator, silences, host } = this;
    const channels = operator.allChannels;
    for (const channel of operator.heard) silences?.hear(channel);
    operator.heard.clear();
    const notices = [...(silences?.proven(channels) ?? [])].map(([{ input, partition }, silentUpTo]) => ({
      input,
      partition,
      silentUpTo,
      carrier: host.carrierOf(input),
    }));
    const leaping = this.isClear ? channels.filter((channel) => this.hasProvenLeap(channel)) : [];
    if (notices.length || leaping.length || (operator.hasNotices && this.isClear))
      this.tell(notices, leaping);
  }

  private get isClear(): boolean {
    return !this.before.some(({ operator }) => operator.isWorking?.());
  }

  private hasProvenLeap(channel: Channel): boolean {
    const { leap } = channel;
    if (!leap) return false;
    if (!this.leapsSeenAt.has(leap)) this.leapsSeenAt.set(leap, performance.now());
    return this.host.hasPassed(channel, this.leapsSeenAt.get(leap)!);
  }

  private tell(notices: readonly Notice[], leaping: readonly Channel[] = []): void {
    const { operator } = this;
    this.stage.step(() => {
      for (const notice of notices) operator.post(notice);
      for (const channel of leaping) operator.followLeap(channel);
      if (this.isClear) operator.release();
    });
  }
}
