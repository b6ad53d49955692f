import type { Observer } from 'rxjs';
import { isWatermark } from '../../src/model/notifications';
import type { Input } from '../../src/runner/input';
import type { TimedRoute } from '../checkpoint/timed-route';

/** Where a source's values go into the pipeline. */
export interface Entrance extends Observer<never> {
  /** False once the pipeline wants no more of them. */
  readonly isHeard: boolean;
}

/** A source, and its way into the pipeline. The route is needed only where there are several. */
export interface Lane {
  readonly input: Input;
  readonly entrance: Entrance;
  readonly route?: TimedRoute;
}

/**
 * Chooses the source to read: the one that is furthest behind in event time, and of equals a table, or else the one whose turn it is.
 * The choice depends only on what a checkpoint holds, unless a source is passed by for its silence. So a run that
 * resumes reads in the order of an unbroken one.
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
      if (this.mayPassBy(lane)) continue;
      const time = this.timeOf(lane);
      if (best && (time > bestTime || (time === bestTime && !goesBefore(lane, best)))) continue;
      best = lane;
      bestTime = time;
    }
    this.chosen = best;
    return best;
  }

  push(lane: Lane, value: unknown): void {
    const { input, entrance, route } = lane;
    if (isWatermark(value)) input.time = Math.max(input.time, value.timestamp);
    if (this.all.length === 1) return entrance.next(value as never);

    const latest = this.sharing.includes(lane) ? route!.timeStatus()!.latest! : Infinity;
    entrance.next(value as never);
    // Only an element of this source can have moved it.
    if (latest < Infinity && route!.timeStatus()!.latest! > latest) input.time = route!.timeStatus()!.latest!;
    if (route!.isPartlyHidden && input.read % 64 === 1 && route!.update()) this.findSharing();
  }

  end(lane: Lane): void {
    const entrance = this.close(lane);
    if (!lane.input.isFinal) this.pauseLookUps(lane);
    entrance.complete();
  }

  fail(input: Input, error: unknown): void {
    this.close(this.all.find((lane) => lane.input === input)!).error(error);
  }

  /** Whether nothing comes to this input of an operator only because other sources are being read. */
  withholds(node: object, port: number): boolean {
    if (!this.haveChoice) return false;
    const feeding = this.open.filter(({ route }) =>
      route!.stops.some((stop) => stop.node === node && stop.index === port),
    );
    const isUnread = (lane: Lane) => lane !== this.chosen && lane.input.waitingSince === undefined;
    return (
      feeding.some(({ input }) => input.reader?.hasMore) || (feeding.length > 0 && feeding.every(isUnread))
    );
  }

  /** A price that has not changed must not keep the run's new trades waiting. */
  private pauseLookUps({ route }: Lane): void {
    if (!route?.lookUps.length) return;
    for (const stop of route.lookUps) {
      const before = route.stops.slice(0, route.stops.indexOf(stop));
      const hasMore =
        this.open.some((other) => other.route!.stops.includes(stop)) ||
        before.some(({ node }) => node.operator.isWorking?.());
      if (!hasMore) stop.node.operator.lookUp!.onPause();
    }
  }

  /** It is read no more in this run. */
  private close(lane: Lane): Entrance {
    this.open = this.open.filter((other) => other !== lane);
    this.chosen = undefined;
    return lane.entrance;
  }

  private timeOf(lane: Lane): number {
    const status = this.sharing.includes(lane) ? undefined : lane.route!.timeStatus();
    return status?.watermark ?? lane.input.time;
  }

  private mayPassBy(lane: Lane): boolean {
    const { input, route } = lane;
    if (input.waitingSince === undefined) return false;
    const hasMore = input.reader?.hasMore;
    if (hasMore !== undefined) return !hasMore;
    return input.isQuiet && (!route!.isWaitedFor || this.sharing.includes(lane));
  }

  private findSharing(): void {
    const stampersOf = ({ route }: Lane) => route!.stampers.map(({ node }) => node);
    const share = (a: Lane, b: Lane) => a !== b && stampersOf(a).some((node) => stampersOf(b).includes(node));
    this.sharing = this.all.filter((lane) => this.all.some((other) => share(lane, other)));
  }
}

/** Of two that are equally far. */
function goesBefore(lane: Lane, other: Lane): boolean {
  const { isTable } = lane.route!;
  return isTable === other.route!.isTable ? lane.input.turn < other.input.turn : isTable;
}
