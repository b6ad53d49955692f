// A result does not say why it came, or what was left out of it. A trigger and an evictor see both, so they are wrapped.
import { tap } from 'rxjs';
import { isStamped, type Evictor, type TimeWindow, type Trigger, type TriggerResult } from 'rxjs-windowing';
import { revisionOf, type Drawn } from '../../marbles/chain';
import { effectOf } from '../../marbles/transcript';
import type { ScriptEvent } from './events';

export type Cause = 'event' | 'watermark' | 'clock' | 'flush';

/** Something that a window stage did. `firing` and `evicted` come just before the result that they belong to. */
export type Note =
  | { kind: 'joined'; event: ScriptEvent; window: TimeWindow }
  | { kind: 'inherited'; window: TimeWindow }
  | { kind: 'merged'; windows: TimeWindow[] }
  | { kind: 'firing'; cause: Cause; empties: boolean }
  | { kind: 'evicted'; events: ScriptEvent[] }
  | { kind: 'closed'; window: TimeWindow; unshown: number };

export type Tell = (happening: Note | Drawn) => void;

const KINDS: string[] = [
  'joined',
  'inherited',
  'merged',
  'firing',
  'evicted',
  'closed',
] satisfies Note['kind'][];

export const isNote = (happening: { kind: string }): happening is Note => KINDS.includes(happening.kind);

export function watchTrigger(trigger: Trigger, tell: Tell): Trigger {
  // A window is cleared when it closes, and also when it merges, which `onMerge` then follows.
  let cleared: TimeWindow[] = [];

  function answer(cause: Cause, result: TriggerResult, empties = result === 'fireAndPurge'): TriggerResult {
    if (result === 'fire' || result === 'fireAndPurge') tell({ kind: 'firing', cause, empties });
    return result;
  }

  return {
    name: trigger.name,
    onElement(event, timestamp, window, context) {
      cleared = [];
      tell({ kind: 'joined', event: event as ScriptEvent, window });
      return answer('event', trigger.onElement(event, timestamp, window, context));
    },
    onEventTime: (...args) => answer('watermark', trigger.onEventTime?.(...args) ?? 'continue'),
    onProcessingTime: (...args) => answer('clock', trigger.onProcessingTime?.(...args) ?? 'continue'),
    onInherit(count, window, context) {
      tell({ kind: 'inherited', window });
      trigger.onInherit?.(count, window, context);
    },
    onFlush: (keep, ...args) => answer('flush', trigger.onFlush?.(keep, ...args) ?? 'fire', !keep),
    onMerge(states, window, context) {
      tell({ kind: 'merged', windows: cleared });
      trigger.onMerge?.(states, window, context);
    },
    clear(window, context) {
      if (context.expiresAt <= context.watermark) tell({ kind: 'closed', window, unshown: context.unshown });
      else cleared.push(window);
      trigger.clear?.(window, context);
    },
  };
}

/** Between two stages. The test kit sees by itself the results that can be corrected, and this tells of the others. */
export function watchHandOver(tell: Tell) {
  return tap((result) => {
    if (isStamped(result) && !revisionOf(result)) tell({ ...effectOf(result), isPassedOn: true });
  });
}

export function watchEvictor(evictor: Evictor, tell: Tell): Evictor {
  return {
    name: evictor.name,
    evictBefore(elements, window, context) {
      const kept = evictor.evictBefore!(elements, window, context);
      const stays = new Set(kept);
      const events = elements
        .filter((element) => !stays.has(element))
        .map(({ value }) => value as ScriptEvent);
      if (events.length) tell({ kind: 'evicted', events });
      return kept;
    },
  };
}
