import { pipe } from 'rxjs';
import { windowAll } from '../../operators/window-all';
import { withTrigger } from '../../operators/with-trigger';
import type { Assigner } from '../../src/window/assigner';
import { session } from '../../src/assigners/session';
import { tumbling } from '../../src/assigners/tumbling';
import { boundHooks, type Trigger } from '../../src/triggers/trigger';
import { deepEqual } from '../equal';
import { playQuietly } from '../play';
import type { Case } from './cases';

/** The length of a window whose end no script reaches. */
const FAR = 1e12;

/** Milliseconds to a step of a script, so that both short and long waits run out in some. */
const PACES = [1, 1, 100, 10_000, 1_000_000];

/** A script that runs more timers than this has too fast a pace for the trigger, and is given up. */
const MAX_TIMERS = 300;

/**
 * A session merges at each element that moves its end. Until that end is near, it holds what one long window would
 * hold, so the trigger must fire alike in both. The long window never merges, which makes it the judge.
 */
export function checkProgressUnderMerging<T>(trigger: Trigger<T>, testCase: Case<T>): void {
  const { script, values } = writeScriptInOrder(testCase);
  const firingsIn = (assigner: Assigner) => {
    const stage = pipe(windowAll<T>(assigner), withTrigger(withFewTimers(trigger)));
    const steps = playQuietly<T>(script, stage, { values });
    if (steps.some(({ caused }) => caused.some((effect) => effect.kind === 'error'))) return undefined;
    return steps.map(({ caused }) =>
      caused.flatMap((effect) => (effect.kind === 'result' ? [[effect.clock, effect.value]] : [])),
    );
  };

  const expected = firingsIn(tumbling(FAR));
  const actual = expected && firingsIn(session(FAR));
  if (!expected || !actual) return;
  const firstToDiffer = expected.findIndex((firings, step) => !deepEqual(firings, actual[step]));
  testCase.demand(firstToDiffer < 0, 'keeps its progress when sessions merge', () => {
    const shown = script.split(' ').slice(0, firstToDiffer + 1);
    return `the last step of "${shown.join(' ')}" fires otherwise in a session than in one long window`;
  });
}

function writeScriptInOrder<T>({ int, sample }: Case<T>): { script: string; values: Record<string, T> } {
  const pace = PACES[int(0, PACES.length - 1)];
  const values: Record<string, T> = { v0: sample() };
  const tokens = ['v0@0'];
  let time = 0;
  for (let step = int(3, 30); step > 0; step--) {
    const choice = int(0, 9);
    time += int(1, 3) * pace;
    if (choice < 2) {
      tokens.push(`W${time}`);
    } else if (choice < 5) {
      tokens.push(`+${int(1, 8) * pace}`);
    } else {
      const name = `v${tokens.length}`;
      values[name] = sample();
      tokens.push(`${name}@${time}`);
    }
  }
  return { script: tokens.join(' '), values };
}

function withFewTimers<T>(trigger: Trigger<T>): Trigger<T> {
  let timers = 0;
  const counted = (hook: Trigger['onEventTime']): Trigger['onEventTime'] =>
    hook &&
    ((...args) => {
      if (++timers > MAX_TIMERS) throw new RangeError('Too many timers');
      return hook.apply(trigger, args);
    });
  return {
    ...boundHooks(trigger),
    beforeElement: trigger.beforeElement?.bind(trigger),
    onElement: trigger.onElement.bind(trigger),
    onEventTime: counted(trigger.onEventTime),
    onProcessingTime: counted(trigger.onProcessingTime),
  };
}
