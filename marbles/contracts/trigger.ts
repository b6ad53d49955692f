import { pipe } from 'rxjs';
import { allowedLateness } from '../../operators/allowed-lateness';
import { keyedWindow } from '../../operators/keyed-window';
import { withTrigger } from '../../operators/with-trigger';
import type { Assigner } from '../../src/window/assigner';
import { globalWindow } from '../../src/assigners/global-window';
import { session } from '../../src/assigners/session';
import { sliding } from '../../src/assigners/sliding';
import { tumbling } from '../../src/assigners/tumbling';
import { writeValue } from '../../src/state/format/lines';
import { onInnerValue } from '../../src/triggers/inner-value';
import { timerHook, type Trigger, type TriggerContext } from '../../src/triggers/trigger';
import { deepEqual } from '../equal';
import { playQuietly } from '../play';
import type { Keyed } from '../script';
import type { Transcript } from '../transcript';
import { runCases, type BrokenContract, type Case, type CaseOptions } from './cases';
import { checkProgressUnderMerging } from './trigger-merging';

/** Far more than a script of 30 steps over 200 ms can need. */
const MAX_CALLS = 20_000;

/**
 * Runs a trigger through seeded scripts on real windows, and lists the contracts that it breaks.
 * `windows` are the assigners to try it on; by default tumbling, sliding, global and, if it merges, sessions.
 * With sessions among them, it must also fire in a growing session just as in a window that never merges.
 *
 * @example expect(checkTrigger(myTrigger)).toEqual([]);
 */
export function checkTrigger<T>(
  trigger: Trigger<T>,
  options: CaseOptions<T> & { windows?: Assigner[] } = {},
): BrokenContract[] {
  const {
    windows = [tumbling(10), sliding(10, 4), globalWindow(), ...(trigger.onMerge ? [session(5)] : [])],
  } = options;

  const broken = runCases(options, (testCase) => {
    const assigner = windows[testCase.int(0, windows.length - 1)];
    const { tokens, values } = writeScript(testCase);
    const holds = (condition: boolean, contract: string, detail = '') =>
      testCase.demand(
        condition,
        contract,
        () => `${assigner.name ?? 'custom'} on "${tokens.join(' ')}"${detail}`,
      );
    const run = (script: string[]) =>
      playQuietly<Keyed<T>>(
        script.join(' '),
        pipe(
          keyedWindow((element: Keyed<T>) => element.key, assigner),
          withTrigger(onInnerValue(watched(trigger as Trigger, holds)) as Trigger),
          allowedLateness(5),
        ),
        { values: values as never },
      );

    const both = run(tokens);
    const failure = both.flatMap(({ caused }) => caused).find((effect) => effect.kind === 'error');
    if (failure) return holds(false, 'runs without an error', `: ${failure.error}`);
    const alone = run(tokens.filter((token) => !token.startsWith('y:')));
    holds(deepEqual(resultsOfX(both), resultsOfX(alone)), 'keeps its state in the context, not in itself');
  });
  if (!trigger.onMerge || !windows.some((assigner) => assigner.merges)) return broken;

  const underMerging = runCases(options, (testCase) => checkProgressUnderMerging(trigger, testCase));
  const isNew = ({ contract }: BrokenContract) => !broken.some((known) => known.contract === contract);
  return [...broken, ...underMerging.filter(isNew)];
}

function writeScript<T>({ int, sample }: Case<T>): { tokens: string[]; values: Record<string, T> } {
  const values: Record<string, T> = {};
  let time = int(-20, 20);
  const tokens = Array.from({ length: int(3, 30) }, (_, i) => {
    const choice = int(0, 19);
    time += int(0, 3);
    if (choice < 3) return `W${time - int(0, 5)}`;
    if (choice < 5) return `+${int(1, 8)}`;
    if (choice < 6) return int(0, 1) ? '!' : '!keep';
    values[`v${i}`] = sample();
    return `${int(0, 1) ? 'x' : 'y'}:v${i}@${time - int(0, 8)}`;
  });
  return { tokens: [...tokens, '|'], values };
}

function resultsOfX(transcript: Transcript): unknown[] {
  return transcript
    .flatMap(({ caused }) => caused)
    .filter((effect) => effect.kind === 'result' && effect.key === 'x');
}

/** The trigger, with each call counted, and its timers and state looked at. */
function watched(
  trigger: Trigger,
  holds: (condition: boolean, contract: string, detail?: string) => void,
): Trigger {
  const hooks = [
    'beforeElement',
    'onElement',
    'onEventTime',
    'onProcessingTime',
    'onMerge',
    'onInherit',
    'onFlush',
    'clear',
  ] as const;
  let calls = 0;
  const watch =
    (hook: (...args: never[]) => unknown) =>
    (...args: unknown[]) => {
      if (++calls > MAX_CALLS)
        throw new Error('its timers never end: one sets another at or before its own time');
      const context = args.pop() as TriggerContext;
      const setTimer: TriggerContext['setTimer'] = (kind, time) => {
        holds(!!trigger[timerHook(kind)], 'hears the timers that it sets', `: it has no ${timerHook(kind)}`);
        context.setTimer(kind, time);
      };
      const spy = new Proxy(context, {
        get: (target, name) => (name === 'setTimer' ? setTimer : Reflect.get(target, name)),
      });
      const answer = hook.apply(trigger, [...args, spy] as never[]);
      try {
        writeValue(context.state);
      } catch (error) {
        holds(false, 'has state that a checkpoint can hold', `: ${(error as Error).message}`);
      }
      return answer;
    };
  return Object.fromEntries(
    hooks.map((name) => [name, trigger[name] && watch(trigger[name])]),
  ) as unknown as Trigger;
}
