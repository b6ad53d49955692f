import { checkCount } from '../model/checks';
import { withHabits } from './habits';
import type { CountPace } from './pace';
import type { Trigger } from './trigger';

/** Fires at every `count` elements. A flush that empties the window starts the count again. */
export function countTrigger(count: number): Trigger {
  checkCount(count, 'count');
  const trigger: Trigger<unknown, number> = {
    name: `countTrigger(${count})`,
    onElement(_value, _timestamp, _window, context) {
      const seen = (context.state ?? 0) + 1;
      context.state = seen < count ? seen : undefined;
      return seen < count ? 'continue' : 'fire';
    },
    onMerge(counts, _window, context) {
      if (counts.length) context.state = counts.reduce((sum, seen) => sum + seen);
    },
    onFlush(keep, _window, context) {
      if (!keep) context.state = undefined;
      return 'fire';
    },
  };
  const pace: CountPace = {
    by: 'count',
    count,
    resume(seen, _window, context) {
      context.state = seen || undefined;
    },
  };
  return withHabits(trigger, { onGrow() {}, pace });
}
