import { withHints } from './hints';
import type { Trigger } from './trigger';

/** Never fires, not even on a flush or on completion. The default of a global window. */
export function neverTrigger(): Trigger {
  return withHints(
    { name: 'neverTrigger', onElement: () => 'continue', onFlush: () => 'continue', onMerge() {} },
    { restsWhileUnshown: true, onGrow() {}, pace: 'never', latePace: 'never' },
  );
}
