import { refusesLate } from '../core/late-rule';
import type { KeyId } from '../model/keys';
import type { Firing } from './firing';
import type { Pane } from './pane';
import { shapeOf } from './shape';

/** Between this many and twice as many keys have the end of their last session remembered. */
const REMEMBERED_KEYS = 4096;

/**
 * Finds the elements that one window would take although another has fired without them. Flink counts those as on time,
 * but a program that has not said how long to wait must not get a partial result.
 */
export class PartlyLate {
  private recentEnds = new Map<KeyId, number>();
  private olderEnds = new Map<KeyId, number>();
  /** A session that is not remembered has ended by this. */
  private forgottenThrough = -Infinity;

  constructor(private readonly firing: Firing) {
    if (firing.stage.assigner.merges) firing.onShown = (pane) => this.remember(pane);
  }

  /** For an element that is behind the watermark. */
  isRefused(id: KeyId, value: unknown, timestamp: number): boolean {
    const { stage, context, time } = this.firing;
    const { assigner } = stage;
    if ((assigner.time ?? 'event') !== 'event' || !refusesLate(context, stage.onLate)) return false;
    if (assigner.merges) {
      const lastEnd = this.recentEnds.get(id) ?? this.olderEnds.get(id) ?? this.forgottenThrough;
      return timestamp <= lastEnd;
    }
    const first = shapeOf(assigner)?.windowAfter?.(timestamp);
    if (first) return first.start <= timestamp && time.hasExpired(first);
    return assigner.assignWindows(value, timestamp).some((window) => time.hasExpired(window));
  }

  private remember({ id, window }: Pane): void {
    const { context, time } = this.firing;
    if (context.bound !== 'unstated' || window.end - 1 > time.reached) return;
    this.recentEnds.set(id, window.end);
    if (this.recentEnds.size < REMEMBERED_KEYS) return;
    this.forgottenThrough = Math.max(this.forgottenThrough, ...this.olderEnds.values());
    this.olderEnds = this.recentEnds;
    this.recentEnds = new Map();
  }
}
