import { of } from 'rxjs';
import { eventTime, keyedProcess, values, type KeyedContext } from 'rxjs-windowing';

const QUIET = 60_000;

const heartbeats$ = of(
  { device: 'd1', at: 0 },
  { device: 'd2', at: 5_000 },
  { device: 'd1', at: 50_000 },
  { device: 'd1', at: 100_000 },
);

heartbeats$
  .pipe(
    // With idleAfter, the alerts come even if every device falls silent.
    eventTime((beat) => beat.at, { outOfOrder: '5s', idleAfter: '10s' }),
    keyedProcess((beat) => beat.device, {
      // The state is the time of the device's latest heartbeat.
      onElement(_beat, context: KeyedContext<number>) {
        const latest = context.state ?? -Infinity;
        if (context.timestamp <= latest) return;
        context.deleteTimer('event', latest + QUIET);
        context.setTimer('event', context.timestamp + QUIET);
        context.state = context.timestamp;
      },
      onTimer({ time }, context) {
        context.state = undefined;
        // The end of the input runs every timer that is left, and is no silence.
        return context.watermark < Infinity ? [{ device: context.key, since: time - QUIET }] : [];
      },
    }),
    values(),
  )
  .subscribe(({ device, since }) => console.log(`${device} has been quiet since ${since}`));
