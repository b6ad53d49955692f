import type { Channel } from './rekeyed-event-time';

export interface SilenceSettings {
  /** The `idleAfter` of the `eventTime`, and that of a join or a merge after it. */
  readonly idleAfter: number;
  readonly idleAfterAtJunction: number;
  /** Whether the whole job has caught up with what the partition had at that moment. */
  hasPassed(channel: Channel, moment: number): boolean;
  /** The highest watermark of the streams that this one may meet. */
  otherWatermark(): number;
  /** The least watermark that is worth a commit. */
  neededWatermark(): number;
}

/** If the partition has nothing from before `moment` on its way, its time has come as far as `watermark`. */
interface Guess {
  readonly moment: number;
  readonly watermark: number;
}

/**
 * What `idleAfter` does for the input partitions of one `eventTime`. A silent one is never let go, as its next messages
 * may be held up on their way. Its watermark is moved to where the others were when it is known to have been silent.
 */
export class Silences {
  private readonly began = performance.now();
  private readonly heardAt = new Map<Channel, number>();
  private readonly guesses = new Map<Channel, Guess>();

  constructor(private readonly settings: SilenceSettings) {}

  hear(channel: Channel): void {
    this.heardAt.set(channel, performance.now());
    this.guesses.delete(channel);
  }

  /** The watermarks that silent channels are now known to have reached. */
  *proven(channels: readonly Channel[]): Iterable<[Channel, number]> {
    const now = performance.now();
    const silenceOf = (channel: Channel) => now - (this.heardAt.get(channel) ?? this.began);
    const watermark = this.watermarkOfSilent(channels, silenceOf);
    const isNeeded = watermark >= this.settings.neededWatermark();
    const shortest = Math.min(this.settings.idleAfter, this.settings.idleAfterAtJunction);
    for (const channel of channels) {
      const guess = this.guesses.get(channel);
      if (guess && !this.settings.hasPassed(channel, guess.moment)) continue;
      if (guess) yield [channel, guess.watermark];
      this.guesses.delete(channel);
      if (isNeeded && silenceOf(channel) >= shortest && watermark > channel.watermark)
        this.guesses.set(channel, { moment: now, watermark });
    }
  }

  private watermarkOfSilent(channels: readonly Channel[], silenceOf: (channel: Channel) => number): number {
    const { idleAfter, idleAfterAtJunction, otherWatermark } = this.settings;
    const speaking = channels.filter((channel) => silenceOf(channel) < idleAfter);
    const silence = Math.min(...channels.map(silenceOf));
    const ownTime = speaking.length
      ? Math.min(...speaking.map(({ watermark }) => watermark))
      : Math.max(...channels.map(({ vouched }) => vouched)) + Math.floor(silence);
    return silence >= idleAfterAtJunction ? Math.max(ownTime, otherWatermark()) : ownTime;
  }
}
