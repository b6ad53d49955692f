// What the playground can run after eventTime.
import { connect, type Observable } from 'rxjs';
import { filterValues, intervalJoin, type FunnelResult, type Joined, type Timed } from 'rxjs-windowing';
import { keyOf, logLate, timeOf, type ScriptEvent } from './events';
import { call, indent, list, literal, record, type Expression } from './expression';
import { choice, duration, inUse, menu, names, type Input } from './fields';
import { rollUp } from './roll-up';
import type { Setup } from './setup';
import type { Sharing } from './story';
import type { Tell } from './watch';
import { evictors, results, triggers, windows, windowStage } from './windows';
import type { Wording } from './wording';

export interface Job {
  /** They take the script's events, which have a `key` if `keyed`. */
  operators(keyed: boolean): Expression[];
  /** The same operators, which also tell what they do. */
  watched?(keyed: boolean, tell: Tell): Expression[];
  /** For an operator whose outputs are not windows' results. */
  readonly words?: {
    output(value: never, wording: Wording): string;
    /** What it means that an event was not late, and nothing came out with it. */
    readonly quiet: string;
    /** What such an event is called, if it has been dropped. */
    readonly dropped?: string;
  };
  readonly sharing?: Sharing;
  /** Set if a second window stage sums the counts of the first. */
  readonly isChain?: boolean;
}

const within = duration('within', 'Within');

const named = (name: string, is = true): Expression<(event: ScriptEvent) => boolean> => ({
  value: (event) => (event.name === name) === is,
  code: `(event) => event.name ${is ? '===' : '!=='} ${literal(name).code}`,
});

/** A script may leave keys out, and a missing key would match nothing. */
const keyOrBlank = { value: (event: ScriptEvent) => event.key ?? '', code: "(event) => event.key ?? ''" };

const joinTypes = menu('type', 'Type', {
  inner: choice([], () => 'inner'),
  left: choice([], () => 'left'),
  outer: choice([], () => 'outer'),
});

const join = choice([names('right', 'Right side', 1, 1), within, joinTypes], ([name], bound, type): Job => {
  const [isLeft, isRight] = [named(name, false), named(name)];
  const between = list(literal(0), bound);
  const keys = { leftKey: keyOrBlank, rightKey: keyOrBlank };
  const options = record({ ...keys, between, type: literal(type), onLate: logLate });
  const value = connect((timed$: Observable<Timed<ScriptEvent>>) =>
    timed$.pipe(
      filterValues(isLeft.value),
      intervalJoin(timed$.pipe(filterValues(isRight.value)), options.value as never),
    ),
  );
  const steps = `filterValues(${isLeft.code}),\nintervalJoin(timed$.pipe(filterValues(${isRight.code})), ${options.code}),`;
  return {
    operators: () => [{ value, code: `connect((timed$) =>\n  timed$.pipe(\n${indent(steps, 4)}\n  ),\n)` }],
    words: {
      output: (
        { left, right }: Joined<unknown, ScriptEvent | undefined, ScriptEvent | undefined>,
        wording,
      ) =>
        left && right
          ? `${wording.event(left)} with ${wording.event(right)}`
          : `${wording.event((left ?? right)!)} with no partner`,
      quiet: 'It has no partner so far.',
    },
  };
});

const idOf = {
  value: ({ key, name }: ScriptEvent) => [key ?? '', name],
  code: "(event) => [event.key ?? '', event.name]",
};

const dedupe = choice([within], (bound): Job => ({
  operators: () => [call('dedupe', idOf, bound, record({ onLate: logLate }))],
  words: {
    output: (event: ScriptEvent, wording) => `${wording.event(event)}, not a duplicate`,
    quiet: 'One of the same key and name has passed too close to that time, so it is dropped as a duplicate.',
    dropped: 'duplicate',
  },
}));

const funnel = choice([names('steps', 'Steps', 1, 10), within], (steps, bound): Job => {
  const fits = list(...steps.map((name) => named(name)));
  return {
    operators: () => [call('funnel', keyOf, fits, record({ within: bound, onLate: logLate }))],
    words: {
      output: (attempt: FunnelResult<unknown, ScriptEvent>, wording) =>
        `${attempt.steps.map((event) => wording.event(event)).join(' → ')}, ${attempt.completed ? 'completed' : 'abandoned'}`,
      quiet: 'A funnel goes in time order, so it looks at this event only once the watermark has passed it.',
    },
  };
});

const jobs = menu<Job>('operator', 'Operator', {
  windows: windowStage,
  'roll-up': rollUp,
  funnel,
  dedupe,
  join,
});

const outOfOrder = duration('outOfOrder', 'outOfOrder', 0);

export const MENUS = [jobs, windows, triggers, evictors, results, joinTypes];

/** The fields that the present choices read. */
export const inputsOf = (setup: Setup): Input[] => [outOfOrder, ...inUse(jobs, setup)];

export function pipelineOf(setup: Setup): { eventTime: Expression; job: Job } {
  const eventTime = call('eventTime', timeOf, record({ outOfOrder: outOfOrder.read(setup) }));
  return { eventTime, job: jobs.read(setup) };
}
