import type { Host, Machine, Restorable } from '../machine';
import { kindOf, stamped, watermark, type StreamSignal, type Timed, type Watermark } from '../notifications';
import { floorTo } from './duration';

/** For listeners that cannot say which watermark they wait for. */
const DEFAULT_INTERVAL = 200;

export function ingestionTimeMachine<T>(
  host: Host<Timed<T>>,
  interval: number | undefined,
): Machine<T | StreamSignal> & Restorable<number> {
  const step = interval ?? 1;
  const period = interval ?? DEFAULT_INTERVAL;
  let emitted = -Infinity;
  let ticked = host.now();
  let due = Infinity;

  function advance(time: number): void {
    if (time > emitted) host.emit(watermark((emitted = time)));
  }

  function tick(): void {
    if (host.now() < due) return;
    ticked = host.now();
    advance(floorTo(ticked, step) - 1);
  }

  return {
    name: 'ingestionTime',
    next(input) {
      tick();
      const kind = kindOf(input);
      if (kind === 'watermark') advance((input as Watermark).timestamp);
      else host.emit(kind === 'flush' ? (input as StreamSignal) : stamped(input as T, host.now()));
    },
    tick,
    wakeAt() {
      const awaited = host.demand(floorTo(ticked, period) + period - 1);
      return (due = floorTo(Math.max(awaited, emitted + 1), step) + step);
    },
    save: () => emitted,
    restore: (saved) => void (emitted = saved),
  };
}
