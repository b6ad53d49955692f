import { isWatermark } from '../../../src/model/notifications';
import type { Operator } from '../../../src/core/operator';
import type { SectionInput } from '../section-input';
import { isPrompt } from './feeds';
import type { Input } from './input';
import type { Route } from './route';

/** A source, and its way into the pipeline. */
export interface Lane {
  readonly input: Input;
  readonly entry: SectionInput;
  readonly route: Route;
}

/**
 * Chooses the source to read: the one that is furthest behind in event time, and of equals the one that has been read
 * least. The choice depends only on what a checkpoint holds, unless a source is passed by for its silence. So a
 * run that resumes reads in the order of an unbroken one.
 */
export class Lanes {
  /** The lanes that go through one `eventTime` with another. Its watermark tells nothing of either. */
  sharing: Lane[] = [];
  private open: Lane[];
  private chosen: Lane | undefined = undefined;

  constructor(readonly all: readonly Lane[]) {
    this.open = [...all];
    this.findSharing();
  }

  get areAllClosed(): boolean {
    return !this.open.length;
  }

  /** Whether a source that is silent might be passed by for another. */
  get haveChoice(): boolean {
    return this.open.length > 1;
  }

  /** Gives `undefined` if there is nothing to do but wait. */
  next(): Lane | undefined {
    const { open } = this;
    if (open.length === 1) return open[0];
    let best: Lane | undefined;
    let bestTime = Infinity;
    for (const lane of open) {
      if (lane.input.isQuiet && this.mayPassBy(lane)) continue;
      const time = this.timeOf(lane);
      if (best && (time > bestTime || (time === bestTime && lane.input.read >= best.input.read))) continue;
      best = lane;
      bestTime = time;
    }
    this.chosen = best;
    return best;
  }

  /** Hands the lane's next value to the pipeline. */
  push(lane: Lane): void {
    const { input, entry, route } = lane;
    const value = input.take();
    if (isWatermark(value)) input.time = Math.max(input.time, value.timestamp);
    if (this.all.length === 1) return entry.next(value);

    const latest = this.sharing.includes(lane) ? route.timeStatus()!.latest! : undefined;
    entry.next(value);
    // Only an element of this source can have moved it.
    if (latest !== undefined && route.timeStatus()!.latest! > latest)
      input.time = route.timeStatus()!.latest!;
    if (route.isPartlyHidden && input.read % 64 === 1 && route.update()) this.findSharing();
  }

  /** It is read no more in this run. */
  close(lane: Lane): void {
    this.open = this.open.filter((other) => other !== lane);
    this.chosen = undefined;
  }

  /** Whether nothing comes to this input of an operator only because the job reads other sources. */
  withholds(operator: Operator, port: number): boolean {
    const feeding = this.open.filter(({ route }) =>
      route.stops.some((stop) => stop.operator === operator && stop.port === port),
    );
    const isUnread = (lane: Lane) => lane !== this.chosen && lane.input.waitingSince === undefined;
    return this.haveChoice && feeding.length > 0 && feeding.every(isUnread);
  }

  /** `undefined` for a source that has no event time. */
  watermarkOf({ input, route }: Lane): number | undefined {
    const hasTime = route.junctions.length > 0 || input.time > -Infinity;
    return route.timeStatus()?.watermark ?? (hasTime ? input.time : undefined);
  }

  private timeOf(lane: Lane): number {
    const { input, route } = lane;
    return !route.stampers.length || this.sharing.includes(lane)
      ? input.time
      : route.timeStatus()!.watermark!;
  }

  private mayPassBy(lane: Lane): boolean {
    return !isPrompt(lane.input.source) && (!lane.route.isWaitedFor || this.sharing.includes(lane));
  }

  private findSharing(): void {
    const stampersOf = ({ route }: Lane) => route.stampers.map(({ operator }) => operator);
    const share = (a: Lane, b: Lane) =>
      a !== b && stampersOf(a).some((stamper) => stampersOf(b).includes(stamper));
    this.sharing = this.all.filter((lane) => this.all.some((other) => share(lane, other)));
  }
}
