import type { Engine } from '../engine';
import type { Slices, Slicing } from '../extension';
import type { Task } from '../pane';
import { KeyIndex } from '../../collections/key-index';
import type { KeyId } from '../../model/keys';
import { MAX_KEYS } from '../../model/limits';
import { TimeQueue, type Queued } from '../../collections/time-queue';
import { usesDefaults } from './disjoint';

/** A key with more open sessions than this goes to the general path, which keeps them in a tree. */
const MAX_LIST = 8;

/** Keys without a session stay in the index until they outnumber the others by this many. */
const SPARE_KEYS = 4096;

const MAX_SPARES = 1024;

class Session implements Queued {
  slot = -1;
  start = NaN;
  end = NaN;
  partial: unknown = undefined;
  order = 0;
  keyIndex = 0;
  /** The key's next session in time. */
  later: Session | undefined = undefined;
}

export function sessionSlicing(gapOf: (value: never) => number): Slicing {
  return {
    open: (engine) =>
      usesDefaults(engine, true) && !engine.lateness
        ? new SessionSlices(engine, gapOf as () => number)
        : undefined,
  };
}

/** The fast path of sessions: a short list for each key, changed in place. A key is either here or in panes. */
export class SessionSlices implements Slices, Task {
  slot = -1;
  readonly order = -1;
  readonly byEnd = new TimeQueue<Session>();
  keys = new KeyIndex();
  /** Each key's earliest session. */
  private firsts: (Session | undefined)[] = [];
  private liveKeys = 0;
  /** Closed sessions, for reuse: new ones live just long enough to keep the garbage collector copying. */
  private readonly spares: Session[] = [];

  constructor(
    private readonly engine: Engine,
    private readonly gapOf: (value: unknown) => number,
  ) {}

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, start: number): boolean {
    const { engine } = this;
    const end = start + this.gapOf(value);
    const session = engine.panes.size && engine.panes.has(id) ? undefined : this.cover(id, key, start, end);
    if (!session) return engine.addTo({ start, end }, id, key, value, timestamp, engine.sequence);
    session.partial = engine.store.add(session.partial, value, timestamp, engine.sequence);
    return true;
  }

  release(): void {
    for (let index = 0; index < this.firsts.length; index++) this.handOverKey(index);
    this.compact();
    this.schedule();
  }

  count(): [keys: number, windows: number] {
    return [this.liveKeys, this.byEnd.items.length];
  }

  run(time: number): void {
    const { byEnd } = this;
    while (byEnd.earliest <= time) this.handOverFirst(byEnd.first.keyIndex);
    this.compactIfSparse();
    this.schedule();
  }

  /** The key's session that covers these bounds, merged or new. None if the general path must judge the element. */
  cover(
    id: KeyId,
    key: unknown,
    start: number,
    end: number,
    order = this.engine.sequence,
  ): Session | undefined {
    const { store, passed } = this.engine;
    const index = this.keys.find(id) ?? this.addKey(id, key);
    let before: Session | undefined;
    let session = this.firsts[index];
    let passedBy = 0;
    for (; session && session.end < start; session = session.later, passedBy++) before = session;

    if (session && session.start <= end) {
      if (start < session.start) session.start = start;
      if (end <= session.end) return session;
      session.end = end;
      for (let next = session.later; next && next.start <= end; next = session.later = next.later) {
        session.partial = store.merge!(session.partial, next.partial);
        session.end = Math.max(end, next.end);
        this.byEnd.delete(next);
      }
    } else {
      if (end - 1 <= passed) return;
      for (let rest = session; rest; rest = rest.later) passedBy++;
      if (passedBy >= MAX_LIST) return void this.handOverKey(index);
      const later = session;
      session = this.spares.pop() ?? new Session();
      session.start = start;
      session.end = end;
      session.partial = store.createAccumulator();
      session.order = order;
      session.keyIndex = index;
      session.later = later;
      if (!passedBy) this.liveKeys++;
      if (before) before.later = session;
      else this.firsts[index] = session;
    }
    const { earliest } = this.byEnd;
    this.byEnd.set(session, session.end - 1);
    if (this.byEnd.earliest !== earliest) this.schedule();
    return session;
  }

  private addKey(id: KeyId, key: unknown): number {
    this.compactIfSparse();
    // Keys without a session must not count towards the limit.
    if (this.firsts.length >= MAX_KEYS && this.liveKeys < MAX_KEYS) this.compact();
    this.firsts.push(undefined);
    return this.keys.add(id, key);
  }

  private handOverKey(index: number): void {
    while (this.firsts[index]) this.handOverFirst(index);
  }

  private handOverFirst(index: number): void {
    const session = this.firsts[index]!;
    const { start, end, partial, order } = session;
    this.firsts[index] = session.later;
    if (!session.later) this.liveKeys--;
    this.byEnd.delete(session);
    session.partial = session.later = undefined;
    if (this.spares.length < MAX_SPARES) this.spares.push(session);
    this.engine.adopt({ start, end }, this.keys.ids[index], this.keys.keyAt(index), partial, order);
  }

  private schedule(): void {
    if (this.byEnd.items.length) this.engine.queue.set(this, this.byEnd.earliest);
    else this.engine.queue.delete(this);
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
