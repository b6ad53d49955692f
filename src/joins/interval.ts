import { keyId, type KeyId } from '../model/keys';
import type { Host, Machine } from '../runtime/machine';
import { checkTimed, type Timed } from '../model/notifications';
import { TimeQueue, type Queued } from '../collections/time-queue';
import { TreeTable, type TreeNode } from '../collections/tree-table';
import type { TimeWindow } from '../model/window';
import type { Joined, LateJoinElement, Sided } from './sides';

export type JoinType = 'inner' | 'left' | 'right' | 'outer';

export interface IntervalSettings {
  readonly keyOf: (sided: Sided) => unknown;
  readonly lower: number;
  readonly upper: number;
  readonly type: JoinType;
  readonly onLate?: (late: LateJoinElement<unknown, unknown, unknown>) => void;
}

/** An element that a later one may still match. */
export class Candidate implements TreeNode<Candidate>, Queued {
  slot = -1;
  left: Candidate | undefined = undefined;
  right: Candidate | undefined = undefined;
  /** Its place in the tree: by timestamp, then by arrival. */
  readonly window: TimeWindow;

  constructor(
    readonly id: KeyId,
    readonly key: unknown,
    readonly sided: Sided,
    timestamp: number,
    readonly order: number,
    public matched: boolean,
  ) {
    this.window = { start: order, end: timestamp };
  }
}

/** Joins the two sides of a merged stream where `left + lower <= right <= left + upper`. */
export class IntervalJoin implements Machine<Timed<Sided>> {
  readonly name: string;
  readonly byExpiry = new TimeQueue<Candidate>();
  private readonly tables = { left: new TreeTable<Candidate>(), right: new TreeTable<Candidate>() };
  watermark = -Infinity;
  sequence = 0;

  constructor(
    private readonly settings: IntervalSettings,
    private readonly host: Host<Timed<Joined<unknown, unknown, unknown>>>,
  ) {
    this.name = `intervalJoin(${settings.lower}, ${settings.upper}, ${settings.type})`;
  }

  next(input: Timed<Sided>): void {
    checkTimed(input, 'intervalJoin');
    if (input.kind === 'element') return this.element(input.value, input.timestamp);
    if (input.kind === 'watermark') this.expire((this.watermark = input.timestamp));
    this.host.emit(input);
  }

  element(sided: Sided, timestamp: number): void {
    const { settings, host } = this;
    const { side, value } = sided;
    const key = settings.keyOf(sided);
    if (timestamp <= this.watermark) return host.late({ side, key, value, timestamp }, settings.onLate);

    const id = keyId(key);
    const isLeft = side === 'left';
    const others = isLeft ? this.tables.right : this.tables.left;
    const candidate = new Candidate(id, key, sided, timestamp, ++this.sequence, false);
    const last = this.lastMatch(candidate);
    let other = others.seek(id, isLeft ? timestamp + settings.lower : timestamp - settings.upper, -Infinity);
    while (other && other.window.end <= last && !host.closed) {
      candidate.matched = other.matched = true;
      const pair = isLeft
        ? { key, left: value, right: other.sided.value }
        : { key, left: other.sided.value, right: value };
      host.emitElement(pair, Math.max(timestamp, other.window.end));
      other = other.right && others.seek(id, other.window.end, other.order + 1);
    }
    if (last > this.watermark) this.keep(candidate);
    else this.giveUp(candidate);
  }

  end(): void {
    this.expire(Infinity);
  }

  keep(candidate: Candidate): void {
    this.tables[candidate.sided.side].insert(candidate);
    this.byExpiry.set(candidate, this.lastMatch(candidate));
  }

  /** The latest timestamp on the other side that matches. */
  private lastMatch({ sided, window }: Candidate): number {
    return window.end + (sided.side === 'left' ? this.settings.upper : -this.settings.lower);
  }

  private expire(time: number): void {
    const { byExpiry } = this;
    while (byExpiry.items.length && byExpiry.earliest <= time && !this.host.closed) {
      const candidate = byExpiry.first;
      byExpiry.delete(candidate);
      this.tables[candidate.sided.side].remove(candidate);
      this.giveUp(candidate);
    }
  }

  private giveUp(candidate: Candidate): void {
    const { type } = this.settings;
    const { side, value } = candidate.sided;
    if (candidate.matched || (type !== side && type !== 'outer')) return;
    // Stamped with the time at which its lack of a match became certain, which no watermark has passed yet.
    const timestamp = Math.max(candidate.window.end, this.lastMatch(candidate));
    this.host.emitElement(
      { key: candidate.key, left: undefined, right: undefined, [side]: value },
      timestamp,
    );
  }
}
