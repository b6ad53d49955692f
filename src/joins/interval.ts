import { TreeTable, type TreeNode } from '../collections/tree-table';
import { keyId, type KeyId } from '../model/keys';
import { refuseUnstamped } from '../model/notifications';
import type { Context, Operator, OperatorStatus } from '../core/operator';
import type { TimerTask } from '../core/timers';
import type { Layout } from '../state/state';
import { LEFT, SIDES, type JoinSettings } from './sides';

export type JoinType = 'inner' | 'left' | 'right' | 'outer';

export interface IntervalSettings extends JoinSettings {
  readonly lower: number;
  readonly upper: number;
  readonly type: JoinType;
}

/** An element that a later one may still match. Its key's candidates are in a tree by timestamp, then by arrival. */
class Candidate implements TreeNode<Candidate>, TimerTask {
  slot = -1;
  left: Candidate | undefined = undefined;
  right: Candidate | undefined = undefined;
  matched = false;

  constructor(
    private readonly onExpiry: (candidate: Candidate) => void,
    readonly id: KeyId,
    readonly key: unknown,
    readonly port: number,
    readonly value: unknown,
    readonly timestamp: number,
    readonly order: number,
  ) {}

  get major(): number {
    return this.timestamp;
  }

  get minor(): number {
    return this.order;
  }

  run(): void {
    this.onExpiry(this);
  }
}

/** Joins its two inputs where `left + lower <= right <= left + upper`. */
export class IntervalJoin implements Operator {
  readonly layout: Layout;
  /** By port. */
  private readonly candidates = [new TreeTable<Candidate>(), new TreeTable<Candidate>()];
  /** Only in a checkpoint. */
  private readonly saved: Set<Candidate> | undefined;
  private lastWatermark = -Infinity;
  private arrivals = 0;
  private readonly counts = { elements: 0, results: 0, late: 0 };

  constructor(
    private readonly settings: IntervalSettings,
    private readonly context: Context,
  ) {
    this.layout = {
      traits: { join: `intervalJoin(${settings.lower}, ${settings.upper}, ${settings.type})` },
    };
    context.state?.cell(
      'join',
      () => ({ watermark: this.lastWatermark, arrivals: this.arrivals, counts: this.counts }),
      ({ watermark, arrivals, counts }) => {
        this.lastWatermark = watermark;
        this.arrivals = arrivals;
        Object.assign(this.counts, counts);
      },
    );
    this.saved = context.state?.set('candidates', {
      idOf: ({ order }) => order,
      toRow: ({ key, port, value, timestamp, order, matched }: Candidate) => {
        return { key, port, value, timestamp, order, matched };
      },
      restore: ({ key, port, value, timestamp, order, matched }) => {
        const candidate = new Candidate(this.expire, keyId(key), key, port, value, timestamp, order);
        candidate.matched = matched;
        this.keep(candidate);
      },
    });
  }

  element(port: number, value: unknown, timestamp: number): void {
    const { settings, context } = this;
    const key = settings.keyOf(port, value);
    context.observers.onKey?.(context, key);
    this.counts.elements++;
    if (timestamp <= this.lastWatermark) {
      this.counts.late++;
      return context.late({ side: SIDES[port], key, value, timestamp }, settings.onLate);
    }
    const candidate = new Candidate(this.expire, keyId(key), key, port, value, timestamp, ++this.arrivals);
    if (settings.joins(key)) this.match(candidate);
    if (this.lastMatch(candidate) > this.lastWatermark) this.keep(candidate);
    else this.giveUp(candidate);
  }

  vet(port: number, value: unknown): void {
    keyId(this.settings.keyOf(port, value));
  }

  plain(_port: number, value: unknown): void {
    refuseUnstamped(value, 'intervalJoin');
  }

  watermark(_port: number, time: number): void {
    this.lastWatermark = time;
    this.context.timers.event.advanceTo(time, this.passWatermarkOn);
  }

  end(): void {
    this.context.timers.event.runAll();
  }

  status(): OperatorStatus {
    return { ...this.counts, watermark: this.lastWatermark };
  }

  private readonly passWatermarkOn = (): void => this.context.output.watermark(this.lastWatermark);

  private readonly expire = (candidate: Candidate): void => {
    this.candidates[candidate.port].remove(candidate);
    this.saved?.delete(candidate);
    this.giveUp(candidate);
  };

  private match(candidate: Candidate): void {
    const { id, key, port, timestamp } = candidate;
    const others = this.candidates[1 - port];
    const first = timestamp + (port === LEFT ? this.settings.lower : -this.settings.upper);
    const last = this.lastMatch(candidate);
    let other = others.seek(id, first, -Infinity);
    while (other && other.timestamp <= last && !this.context.closed) {
      if (!other.matched) this.saved?.add(other);
      other.matched = true;
      candidate.matched = true;
      const left = port === LEFT ? candidate : other;
      const right = port === LEFT ? other : candidate;
      this.emit(key, left.value, right.value, Math.max(timestamp, other.timestamp));
      other = other.right && others.seek(id, other.timestamp, other.order + 1);
    }
  }

  private keep(candidate: Candidate): void {
    this.candidates[candidate.port].insert(candidate);
    this.context.timers.event.set(candidate, this.lastMatch(candidate));
    this.saved?.add(candidate);
  }

  /** The latest timestamp on the other side that matches. */
  private lastMatch({ port, timestamp }: Candidate): number {
    return timestamp + (port === LEFT ? this.settings.upper : -this.settings.lower);
  }

  private giveUp(candidate: Candidate): void {
    const { type } = this.settings;
    const { key, port, value } = candidate;
    if (candidate.matched || (type !== SIDES[port] && type !== 'outer')) return;
    // Stamped with the time at which its lack of a match became certain, which no watermark has passed yet.
    const timestamp = Math.max(candidate.timestamp, this.lastMatch(candidate));
    if (port === LEFT) this.emit(key, value, undefined, timestamp);
    else this.emit(key, undefined, value, timestamp);
  }

  private emit(key: unknown, left: unknown, right: unknown, timestamp: number): void {
    this.counts.results++;
    this.context.output.element({ key, left, right }, timestamp);
  }
}
