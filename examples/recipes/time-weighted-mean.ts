import { from } from 'rxjs';
import {
  eventTime,
  inTimeOrder,
  keyedWindow,
  processWindow,
  tumbling,
  values,
  withEmptyWindows,
  type WindowContext,
} from 'rxjs-windowing';

const MINUTE = 60_000;
const readings$ = from([
  { room: 'hall', degrees: 20, at: 15 * MINUTE },
  { room: 'hall', degrees: 23, at: 45 * MINUTE },
  { room: 'hall', degrees: 19, at: 150 * MINUTE },
]);

readings$
  .pipe(
    eventTime((reading) => reading.at, { outOfOrder: '1m' }),
    inTimeOrder(),
    keyedWindow((reading) => reading.room, tumbling('1h')),
    withEmptyWindows({ keepKeysFor: '1d' }),
    // The key's state is the reading that holds when the hour begins.
    processWindow(({ key, window, value: readings }, context: WindowContext<unknown, number>) => {
      const carried = context.keyState === undefined ? [] : [{ degrees: context.keyState, at: window.start }];
      const steps = [...carried, ...readings];
      const area = steps.reduce(
        (sum, { degrees, at }, i) => sum + degrees * ((steps[i + 1]?.at ?? window.end) - at),
        0,
      );
      context.keyState = steps[steps.length - 1].degrees;
      return [`${key} in hour ${window.start / (60 * MINUTE)}: ${area / (window.end - steps[0].at)}`];
    }),
    values(),
  )
  .subscribe((mean) => console.log(mean));
