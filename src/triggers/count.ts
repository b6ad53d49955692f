import { checkCount } from '../model/checks';
import { withHints } from './hints';
import { countOneMore, type CountPace } from './pace';
import type { Trigger } from './trigger';

/** Fires at every `count` elements. A flush that empties the window starts the count again. */
export function countTrigger(count: number): Trigger {
  checkCount(count, 'count');
  const pace: CountPace = {
    by: 'count',
    count,
    resume(seen, _window, context) {
      context.state = seen || undefined;
    },
    progressIn: (seen) => seen as number | undefined,
  };
  const trigger: Trigger<unknown, number> = {
    name: `countTrigger(${count})`,
    onElement(_value, _timestamp, _window, context) {
      const seen = countOneMore(pace, context.state);
      context.state = seen || undefined;
      return seen ? 'continue' : 'fire';
    },
    onMerge(counts, _window, context) {
      if (counts.length) context.state = counts.reduce((sum, seen) => sum + seen);
    },
    onInherit: pace.resume,
    onFlush(keep, _window, context) {
      if (!keep) context.state = undefined;
      return 'fire';
    },
  };
  return withHints(trigger, { onGrow() {}, pace, latePace: pace });
}
