import { keepElements } from '../aggregators/elements';
import { keyId, type KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import { TimeQueue, type Queued } from '../collections/time-queue';
import type { TimeWindow } from '../model/window';
import type { Engine } from './engine';
import type { Extension } from './extension';
import { Pane, type Task } from './pane';

const MAX_PER_JUMP = 1_000_000;

/** Each key with the time of its latest element. */
type Sightings = Map<KeyId, [key: unknown, time: number]>;

/** The sightings whose first window ends at `end`. */
interface Inbox extends Queued {
  readonly end: number;
  readonly sightings: Sightings;
}

type Saved = [latest: number, nextEnd: number | undefined, sightings: [key: unknown, time: number][]];

/** Emits the windows that held nothing, each after the results of those that did. */
export class EmptyWindows implements Extension, Task {
  readonly name: string;
  slot = -1;
  readonly order = Infinity;
  /** The covered keys, as of the last window. */
  private readonly covered: Sightings = new Map();
  private readonly inboxes = new Map<number, Inbox>();
  private readonly inboxesByEnd = new TimeQueue<Inbox>();
  private waitingKeys = 0;
  private next: TimeWindow | undefined = undefined;
  private latest = -Infinity;
  private checkedUpTo = -Infinity;

  /** Listed keys are kept for ever, so `keepFor` is then `Infinity`. */
  constructor(
    private readonly engine: Engine,
    private readonly windowAfter: (time: number) => TimeWindow,
    listed: readonly unknown[],
    private readonly keepFor: number,
  ) {
    this.name = `withEmptyWindows(${keepFor})`;
    for (const key of listed) this.covered.set(keyId(key), [key, -Infinity]);
  }

  onElement(id: KeyId, key: unknown, time: number, fate: string): void {
    if (fate !== 'taken') return;
    this.latest = Math.max(this.latest, time);
    this.expect(this.windowAfter(Math.max(time, this.engine.passed + 1)));
    this.sight(id, key, time);
  }

  run(): void {
    const { engine } = this;
    const window = this.next!;
    const limit = this.limit();
    this.next = undefined;
    if (window.end - 1 > limit) return;
    if (limit > this.checkedUpTo) this.checkJump(window, (this.checkedUpTo = limit));

    const inbox = this.inboxes.get(window.end);
    if (inbox) {
      this.inboxes.delete(window.end);
      this.inboxesByEnd.delete(inbox);
      this.waitingKeys -= inbox.sightings.size;
    }
    const { aggregator = keepElements } = engine.stage;
    const following = this.sweep(window, this.covered, inbox, (id, key) => {
      const pane = new Pane(id, key, window, ++engine.sequence);
      engine.show(pane, aggregator.getResult(aggregator.createAccumulator() as never));
      // A late element may still correct it.
      if (engine.lateness && !engine.finishing) engine.open(pane);
    });
    if (this.covered.size) this.expect(following);
    else if (this.inboxes.size) this.expect(this.windowAfter(this.inboxesByEnd.earliest - 1));
  }

  save(checkKey: (key: unknown) => void): Saved {
    const all = [this.covered, ...[...this.inboxes.values()].map((inbox) => inbox.sightings)];
    const seen = all.flatMap((sightings) => [...sightings.values()]).filter(([, time]) => time > -Infinity);
    for (const [key] of seen) checkKey(key);
    return [this.latest, this.next?.end, seen];
  }

  restore([latest, nextEnd, sightings]: Saved): void {
    this.latest = latest;
    if (nextEnd !== undefined) this.expect(this.windowAfter(nextEnd - 1));
    for (const [key, time] of sightings) this.sight(keyId(key), key, time);
  }

  /** How far time is moving in this step: on completion, to the last window that held an element. */
  private limit(): number {
    const { engine, latest } = this;
    if (engine.finishing) return (engine.slicing!.lastEnd?.(latest) ?? this.windowAfter(latest).end) - 1;
    return engine.context.time === 'event' ? engine.watermark : engine.host.now() - 1;
  }

  private sight(id: KeyId, key: unknown, time: number): void {
    if (this.keepFor === Infinity && !this.covered.has(id)) return;
    const { end } = this.windowAfter(time);
    if (end - 1 <= this.engine.passed) return note(this.covered, id, key, time);
    let inbox = this.inboxes.get(end);
    if (!inbox) {
      this.inboxes.set(end, (inbox = { slot: -1, order: 0, end, sightings: new Map() }));
      this.inboxesByEnd.set(inbox, end);
    }
    this.waitingKeys += +!inbox.sightings.has(id);
    note(inbox.sightings, id, key, time);
  }

  /** Moves `covered` past a window, reports the keys that it did not hold, and gives the next window. */
  private sweep(
    window: TimeWindow,
    covered: Sightings,
    inbox: Inbox | undefined,
    onEmpty: (id: KeyId, key: unknown) => void,
  ): TimeWindow {
    const following = this.windowAfter(window.end);
    inbox?.sightings.forEach(([key, time], id) => note(covered, id, key, time));
    for (const [id, [key, time]] of covered) {
      // For a listed key that was never seen this is NaN, and both comparisons are false.
      const forgetAt = time + this.keepFor;
      if (time < window.start && !(window.start > forgetAt)) onEmpty(id, key);
      if (following.start > forgetAt) covered.delete(id);
    }
    return following;
  }

  /** Counts a long jump's empty windows in a dry run, so that it is refused before it floods the output. */
  private checkJump(first: TimeWindow, limit: number): void {
    const second = this.windowAfter(first.end);
    // Doubled, as calendar windows differ in length.
    const windows = 2 * ((limit - first.end) / (second.end - first.end) + 1);
    if (second.end - 1 > limit || windows * (this.covered.size + this.waitingKeys) <= MAX_PER_JUMP) return;

    const covered = new Map(this.covered);
    const ends = [...this.inboxes.keys()].filter((end) => end - 1 <= limit).sort((a, b) => b - a);
    let count = 0;
    for (let window = first; window.end - 1 <= limit && count <= MAX_PER_JUMP;) {
      const inbox = ends.at(-1) === window.end ? this.inboxes.get(ends.pop()!) : undefined;
      window = this.sweep(window, covered, inbox, () => count++);
      if (covered.size) continue;
      if (!ends.length) break;
      window = this.windowAfter(ends.at(-1)! - 1);
    }
    if (count <= MAX_PER_JUMP) return;
    throw new RangeError(
      `Time jumps from ${first.end - 1} to ${limit}, which would emit over ${MAX_PER_JUMP} empty windows. ` +
        "If a timestamp is wrong, set eventTime's maxAhead; if not, use longer windows or fewer keys",
    );
  }

  private expect(window: TimeWindow): void {
    if (this.next && this.next.end <= window.end) return;
    this.next = window;
    this.engine.queue.set(this, window.end - 1);
  }
}

function note(sightings: Sightings, id: KeyId, key: unknown, time: number): void {
  const known = sightings.get(id);
  if (!known) checkRoomForKey(sightings.size);
  if (!known || time > known[1]) sightings.set(id, [key, time]);
}
