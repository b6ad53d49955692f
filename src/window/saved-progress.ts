import type { State } from '../state/state';
import type { StageContext } from './stage-context';

/** Declares how far a stage has come to a checkpoint. `trigger` is the name of today's. */
export function declareProgress(state: State, stage: StageContext, trigger: string): void {
  const { time, tally } = stage;
  state.cell(
    'progress',
    () => ({
      watermark: time.watermark,
      endedThrough: time.endedThrough,
      // Only trailing windows on the clock put it ahead between steps.
      ...(time.timers.reached > time.endedThrough && { reached: time.timers.reached }),
      expiredThrough: time.expiredThrough,
      lateness: time.lateness,
      trigger,
      sequence: tally.sequence,
      latest: tally.latest,
      counts: tally.counts,
    }),
    (saved) => {
      time.watermark = saved.watermark;
      time.timers.resetTo(saved.endedThrough);
      time.timers.reached = saved.reached ?? saved.endedThrough;
      if (time.lateness) time.droppedThrough = saved.expiredThrough;
      tally.sequence = saved.sequence;
      tally.latest = saved.latest;
      Object.assign(tally.counts, saved.counts);
      stage.savedUnder = saved;
    },
  );
}
