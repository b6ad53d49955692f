import { LONGEST_THROTTLE, STALL, type Clock } from '../core/clock';
import type { Context } from '../core/operator';

/**
 * The time for which an operator has listened to its input, by which silences are measured. It leaves out
 * back-pressure, time spent downstream and jumps of the clock.
 *
 * An alarm is late when timers are throttled, and when the process has stalled with input waiting. Only that input
 * tells the two apart. So the time is counted, but nobody is called silent for it until the sources have had a turn.
 */
export class Listening {
  time = 0;
  /** Where the running wait ends. */
  until = Infinity;

  private readonly clock: Clock;
  private reading = Infinity;
  private excluded = 0;
  /** Where the alarm is due: at the end of the wait, or of the turn that follows it. */
  private alarmAt = Infinity;
  /** Where the running turn began. */
  private turnFrom: number | undefined = undefined;
  /** How long the next turn lasts. With 0, only input that is already there gets in. */
  private nextTurn = 0;
  /** Whether the last wait of this silence ended late. */
  private wasLate = false;
  /** What was left out as a jump of the clock, and may yet prove to be a late alarm. */
  private doubted = 0;
  /** Whether what follows takes an element however late, so that a source loses nothing by missing a turn. */
  private readonly mayHurry: boolean;

  /** `onWaitOver` is told up to what time the sources have had their chance to speak. */
  constructor(
    private readonly context: Context,
    private readonly longestTurn: number,
    private readonly onWaitOver: (time: number) => void,
  ) {
    this.clock = context.newClock(() => this.onAlarm());
    this.mayHurry = !!context.downstream().find(({ layout }) => layout)?.takesLateElements;
  }

  /** Input has come. */
  hear(): void {
    this.update(true);
    this.wasLate = false;
    this.doubted = 0;
  }

  /** The time since `hear` was spent on that input. */
  resume(): void {
    this.update(false);
  }

  /** A wait that ends earlier stays. */
  waitUntil(time: number): void {
    if (time >= this.until) return;
    this.update(true);
    this.until = time;
    if (time < this.time) return this.giveTurn();
    this.turnFrom = undefined;
    this.nextTurn = 0;
    this.setAlarm(time);
  }

  cancelWait(): void {
    this.update(true);
    this.until = Infinity;
    this.setAlarm(Infinity);
  }

  /** Brings `time` up to date. */
  update(wasListening: boolean): void {
    this.clock.read();
    if (this.clock.time !== this.reading) this.countElapsed(wasListening);
  }

  private countElapsed(wasListening: boolean): void {
    const { clock, time } = this;
    const excluded = clock.unwatched + (this.context.puller?.heldFor() ?? 0);
    const elapsed = clock.time - this.reading - (excluded - this.excluded);
    this.reading = clock.time;
    this.excluded = excluded;
    if (!(wasListening && elapsed > 0)) return;
    this.time += elapsed;
    if (this.time <= this.alarmAt) return;
    this.time = Math.max(time, Math.min(this.time, this.alarmAt + clock.overdue()));
    this.doubted += time + elapsed - this.time;
  }

  private setAlarm(time: number): void {
    this.alarmAt = time;
    this.clock.wakeAt(this.reading + time - this.time);
  }

  private giveTurn(): void {
    this.turnFrom = this.time;
    this.setAlarm(this.time + this.nextTurn);
    this.nextTurn = 0;
  }

  private onAlarm(): void {
    const { clock, turnFrom, alarmAt } = this;
    const isWait = turnFrom === undefined;
    this.update(true);
    if (clock.ringsLate && this.doubted <= LONGEST_THROTTLE) this.time += this.doubted;
    if (clock.ringsLate || (isWait && this.reading <= clock.deadline + STALL)) this.doubted = 0;
    const overdue = this.time - alarmAt;
    if (overdue < 0) {
      // Under back-pressure nothing will be heard soon, so a short rest is not polled for.
      return clock.wakeAt(this.reading + Math.max(-overdue, this.context.puller?.holdsInput ? 10 : 0));
    }

    // After a stall the sources may need as long again to catch up. Timers that are late again and again are
    // throttled, which holds no source up.
    const isLate = overdue > STALL;
    const hasHadTurn = isLate && this.wasLate && this.mayHurry;
    if (isLate && !this.wasLate) this.nextTurn = Math.min(overdue, this.longestTurn);
    if (isLate || isWait) this.wasLate = isLate;
    if (isWait && this.reading > clock.deadline && !hasHadTurn) return this.giveTurn();

    this.until = this.alarmAt = Infinity;
    this.onWaitOver(hasHadTurn ? this.time : isLate && !isWait ? turnFrom : alarmAt);
    this.resume();
  }
}
