import { DAY } from '../model/duration';

/*
 * A timestamp leaps if it is over a minute past both the latest one and the clock, or if its step from the latest one
 * is over a day and a hundred times the longest recent step. One wrong timestamp must not make all the others late, so
 * a leap does not move time on until the stream as a whole follows it.
 */

const MINUTE = 60_000;
const LEAPS_TO_FOLLOW = 12;
/** A step is recent for this many more at least, and twice as many at most. */
const RECENT_STEPS = 100;
/** With no step to compare it to, one may be as long as between yearly readings. */
const DAYS_IN_FIRST_STEP = 400;
/** A clock that reads less, as `TestScheduler`'s does, tells no date. */
export const EARLIEST_DATE = 1e11;

/** How a stream's timestamps have moved on. It is plain data, for a checkpoint. */
export interface Stride {
  /** The latest timestamp that is trusted. */
  latest: number;
  /** The longest of the last `steps` steps, and of those before them. */
  longest: number;
  longestBefore: number;
  steps: number;
  /** How many leaps have come in a row, and the last of them, with how far ahead of the clock it was. */
  leaps: number;
  lastLeap: number;
  lastLead: number;
  /** How far ahead of the clock the stream was when it was last followed. */
  lead: number;
}

/** What a timestamp is held against. It is asked only about a long step. */
export interface Yardsticks {
  /** The system's clock. */
  clock(): number;
  /** How far event time has come by the watermark, which also moves with no element. */
  reached(): number;
}

export function newStride(): Stride {
  return {
    latest: -Infinity,
    longest: 0,
    longestBefore: 0,
    steps: 0,
    leaps: 0,
    lastLeap: -Infinity,
    lastLead: 0,
    lead: 0,
  };
}

/** Takes in a timestamp, and gives the time that it vouches for: its own, or less if it leaps. */
export function trust(stride: Stride, time: number, yardsticks: Yardsticks): number {
  if (time - stride.latest > MINUTE && isLeap(stride, time, yardsticks))
    return takeLeap(stride, time, yardsticks);
  stride.leaps = 0;
  if (time > stride.latest) stepTo(stride, time);
  return time;
}

export function isLeap(stride: Stride, time: number, yardsticks: Yardsticks): boolean {
  const step = time - Math.max(stride.latest, yardsticks.reached());
  if (step <= MINUTE) return false;
  const ahead = aheadOfClock(time, yardsticks);
  if (ahead > stride.lead + MINUTE) return true;
  const agreesWithClock = ahead >= -MINUTE;
  const longest = Math.max(stride.longest, stride.longestBefore);
  return (
    !agreesWithClock &&
    step < Infinity &&
    step > (longest ? Math.max(DAY, 100 * longest) : DAYS_IN_FIRST_STEP * DAY)
  );
}

function takeLeap(stride: Stride, time: number, yardsticks: Yardsticks): number {
  const { lastLeap, lastLead } = stride;
  stride.lastLeap = time;
  stride.lastLead = Math.max(0, aheadOfClock(time, yardsticks));
  if (++stride.leaps < LEAPS_TO_FOLLOW) return -Infinity;
  // The lesser of two, since a stream that has moved on may have a wrong timestamp too.
  const agreed = Math.min(time, lastLeap);
  stride.lead = Math.min(stride.lastLead, lastLead);
  stepTo(stride, agreed);
  return agreed;
}

function aheadOfClock(time: number, yardsticks: Yardsticks): number {
  const clock = yardsticks.clock();
  return clock < EARLIEST_DATE ? -Infinity : time - clock;
}

function stepTo(stride: Stride, time: number): void {
  const step = time - stride.latest;
  stride.latest = time;
  if (step > stride.longest && step < Infinity) stride.longest = step;
  if (++stride.steps < RECENT_STEPS) return;
  stride.longestBefore = stride.longest;
  stride.longest = 0;
  stride.steps = 0;
}
