import { KeyIndex } from '../../collections/key-index';
import { TimeQueue, type Queued } from '../../collections/time-queue';
import { keyId, type KeyId } from '../../model/keys';
import { MAX_KEYS } from '../../model/limits';
import type { TimerTask } from '../../core/timers';
import type { Firing } from '../firing';
import { addToWindow } from '../add-to-pane';
import { EMPTY, Pane } from '../pane';
import { suitsFastPath, type FastPath } from '../fast-path';
import type { Shape } from '../shape';
import type { Visit } from '../strategy';
import { EarlyResults, type EarlyState } from './early-results';

/** A key with more open sessions than this goes to the general path, which keeps them in a tree. */
const MAX_LIST = 8;

/** Keys without a session stay in the index until they outnumber the others by this many. */
const SPARE_KEYS = 4096;

/** How many closed sessions are kept for reuse. */
const MAX_SPARES = 1024;

class Session implements Queued {
  slot = -1;
  partial: unknown = EMPTY;
  /** Only under an early trigger. */
  earlyState: EarlyState<Session> | undefined = undefined;
  /** The key's next session in time. */
  later: Session | undefined = undefined;
  keyIndex = 0;
  start = NaN;
  end = NaN;
  order = 0;
}

export function sessionShape(gapOf: (value: never) => number): Shape {
  return {
    fastPathFor: (firing) =>
      suitsFastPath(firing) && firing.stage.assigner.merges
        ? new Sessions(firing, gapOf as () => number)
        : undefined,
  };
}

/** Sessions as a short list for each key, changed in place. An element only goes here if its key has no pane. */
class Sessions implements FastPath, TimerTask {
  slot = -1;
  readonly order = -1;
  private readonly byEnd: TimeQueue<Session>;
  private readonly early: EarlyResults<Session> | undefined;
  private keys = new KeyIndex();
  /** Each key's earliest session. */
  private firsts: (Session | undefined)[] = [];
  private liveKeys = 0;
  /** New sessions live just long enough to keep the garbage collector copying, so closed ones are used again. */
  private readonly spares: Session[] = [];

  constructor(
    private readonly firing: Firing,
    private readonly gapOf: (value: unknown) => number,
  ) {
    this.early =
      firing.pace &&
      new EarlyResults<Session>(firing, firing.pace, {
        paneAt: (session) => this.paneOf(session),
        onShown: (session) => this.file(session),
        handOver: ({ keyIndex }) => this.handOverKey(keyIndex),
      });
    const saved = firing.context.state?.queue('sessions', {
      aggregator: firing.aggregator,
      idOf: ({ order }) => order,
      toRow: ({ keyIndex, start, end, order, partial, earlyState }: Session) => ({
        key: this.keys.keyAt(keyIndex),
        start,
        end,
        order,
        contents: partial,
        due: earlyState?.progress,
        showing: earlyState?.save(),
      }),
      restore: ({ key, start, end, order, contents, due, showing }) => {
        const id = keyId(key);
        const index = this.keys.findRestored(id) ?? this.addKey(id, key, true);
        const session = this.cover(index, start, end, order)!;
        session.partial = contents;
        this.early?.restore(session.earlyState!, due, showing);
      },
    });
    this.byEnd = saved ?? new TimeQueue();
  }

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, start: number): boolean {
    const { firing } = this;
    const { panes, tally } = firing;
    const end = start + this.gapOf(value);
    const index = this.keys.find(id) ?? this.addKey(id, key, false);
    const hasPanes = panes.count > 0 && panes.has(id);
    const session = hasPanes ? undefined : this.cover(index, start, end, tally.arrival);
    if (!session) {
      // The general path can only merge what it holds. An element that is too late for it merges with nothing here.
      if (hasPanes || end - 1 > firing.time.expiredThrough) this.handOverKey(index);
      return addToWindow(firing, { start, end }, id, key, value, timestamp);
    }
    const { aggregator } = firing;
    const partial = session.partial === EMPTY ? aggregator.createAccumulator() : session.partial;
    session.partial = aggregator.add(partial, value, timestamp, tally.arrival);
    this.early?.onElement(session.earlyState!, timestamp, session.end);
    return true;
  }

  /** At the end of the stream, the early results that are owed must be among the timers. */
  prepareFor(time: number): void {
    if (time === Infinity && this.early?.timers) this.handOverAll();
  }

  flush(): void {
    this.handOverAll();
  }

  handOverAll(): void {
    for (let index = 0; index < this.firsts.length; index++) this.handOverKey(index);
    this.compact();
  }

  peek(_now: number, visit: Visit): void {
    for (const { keyIndex, start, end, partial } of this.byEnd.items) {
      visit(this.keys.ids[keyIndex], this.keys.keyAt(keyIndex), { start, end }, partial);
    }
  }

  run(time: number): void {
    const { byEnd } = this;
    while (byEnd.earliest <= time) this.handOverFirst(byEnd.first.keyIndex);
    this.compactIfSparse();
    this.schedule();
  }

  /** The key's session that covers these bounds, merged or new. None if the general path must judge the element. */
  private cover(index: number, start: number, end: number, order: number): Session | undefined {
    let before: Session | undefined;
    let session = this.firsts[index];
    let count = 0;
    for (; session && session.end < start; session = session.later) {
      before = session;
      count++;
    }

    if (session && session.start <= end) {
      // With other bounds it is another window, whose results are counted anew.
      if (session.earlyState && (start < session.start || end > session.end)) session.earlyState.firing = 0;
      if (start < session.start) session.start = start;
      if (end > session.end) this.extend(session, end);
    } else {
      for (let rest = session; rest; rest = rest.later) count++;
      if (count >= MAX_LIST || end - 1 <= this.firing.time.endedThrough) return;
      const later = session;
      session = this.open(index, start, end, order);
      session.later = later;
      if (!count) this.liveKeys++;
      if (before) before.later = session;
      else this.firsts[index] = session;
    }
    this.file(session);
    return session;
  }

  private file(session: Session): void {
    const { earliest } = this.byEnd;
    this.byEnd.set(session, session.end - 1);
    if (this.byEnd.earliest !== earliest) this.schedule();
  }

  private open(index: number, start: number, end: number, order: number): Session {
    const session = this.spares.pop() ?? new Session();
    session.keyIndex = index;
    session.start = start;
    session.end = end;
    session.order = order;
    session.earlyState = this.early?.open(session, order);
    this.firing.tally.census?.add(this.keys.ids[index], 1);
    return session;
  }

  /** Moves the end, and takes in the later sessions that it then touches. */
  private extend(session: Session, end: number): void {
    session.end = end;
    for (let next = session.later; next && next.start <= end; next = session.later) {
      session.partial = this.firing.aggregator.merge!(session.partial, next.partial);
      session.end = Math.max(end, next.end);
      session.later = next.later;
      this.early?.merge(session.earlyState!, next.earlyState!);
      this.close(next);
    }
  }

  private close(session: Session): void {
    this.byEnd.delete(session);
    this.firing.tally.census?.add(this.keys.ids[session.keyIndex], -1);
    this.early?.close(session.earlyState!);
    session.partial = EMPTY;
    session.later = undefined;
    if (this.spares.length < MAX_SPARES) this.spares.push(session);
  }

  private addKey(id: KeyId, key: unknown, isRestored: boolean): number {
    this.compactIfSparse();
    // Keys without a session must not count towards the limit.
    if (this.firsts.length >= MAX_KEYS && this.liveKeys < MAX_KEYS) this.compact();
    this.firsts.push(undefined);
    return this.keys.add(id, key, isRestored);
  }

  private handOverKey(index: number): void {
    if (!this.firsts[index]) return;
    while (this.firsts[index]) this.handOverFirst(index);
    this.schedule();
  }

  private handOverFirst(index: number): void {
    const session = this.firsts[index]!;
    const { later, earlyState } = session;
    const pane = this.paneOf(session);
    this.firsts[index] = later;
    if (!later) this.liveKeys--;
    this.close(session);
    if (earlyState) this.early!.handOver(earlyState, pane);
    else this.firing.adopt(pane);
  }

  private paneOf({ keyIndex, start, end, order, partial }: Session): Pane {
    return new Pane(this.keys.ids[keyIndex], this.keys.keyAt(keyIndex), { start, end }, order, partial, 1);
  }

  private schedule(): void {
    const { timers } = this.firing.time;
    if (this.byEnd.size) timers.set(this, this.byEnd.earliest);
    else timers.delete(this);
  }

  private compactIfSparse(): void {
    if (this.firsts.length > 2 * this.liveKeys + SPARE_KEYS) this.compact();
  }

  private compact(): void {
    const { keys, firsts } = this;
    this.keys = new KeyIndex();
    this.firsts = [];
    firsts.forEach((first, old) => {
      if (!first) return;
      const index = this.keys.add(keys.ids[old], keys.keyAt(old));
      this.firsts.push(first);
      for (let session: Session | undefined = first; session; session = session.later)
        session.keyIndex = index;
    });
  }
}
