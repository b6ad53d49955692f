// The settings of a window stage, and the operators that they make.
import type { Assigner, Evictor, Trigger } from 'rxjs-windowing';
import { keyOf, logLate } from './events';
import { call, record, type Expression } from './expression';
import { choice, count, duration, menu, type Amount, type Choice } from './fields';
import { Problem, type Setup } from './setup';
import type { Sharing } from './story';
import { watchEvictor, watchTrigger, type Tell } from './watch';

/** More windows for one event could not be read in the diagram. */
const MAX_OVERLAP = 50;

const nothing = choice([], () => undefined);
const early = (trigger: Expression) => call('afterWatermark', record({ early: trigger }));
const everyCount = count('every', 'Every');
const everyTime = duration('every', 'Every');

export const triggers = menu<Expression | undefined>('trigger', 'Trigger', {
  'at the end': nothing,
  'early, by count': choice([everyCount], (every) => early(call('countTrigger', every))),
  'early, by clock': choice([everyTime], (every) => early(call('timeoutTrigger', every))),
  continuous: choice([everyTime], (every) => call('continuousEventTimeTrigger', every)),
  'count only': choice([everyCount], (every) => call('countTrigger', every)),
  'count, purging': choice([everyCount], (every) => call('purging', call('countTrigger', every))),
});

export const evictors = menu<Expression | undefined>('evictor', 'Evictor', {
  none: nothing,
  'by count': choice([count('keep', 'Keep')], (keep) => call('countEvictor', keep)),
  'by time': choice([duration('keep', 'Keep')], (keep) => call('timeEvictor', keep)),
});

export const results = menu<Expression | undefined>('result', 'Result', {
  'the elements': nothing,
  'their count': choice([], () => call('aggregateWindow', call('countOf'))),
});

interface Windows {
  assigner: Expression;
  trigger?: Expression;
  lateness?: Amount;
  sharing?: Sharing;
}

export const size = duration('size', 'Size');
export const lateness = duration('lateness', 'Allowed lateness', 0);

/** Windows of time end, so they take a trigger and lateness. */
function ofTime(
  { inputs, make }: Choice<Expression>,
  sharingOf?: (setup: Setup) => Sharing,
): Choice<Windows> {
  return {
    inputs: [...inputs, triggers, lateness],
    make: (setup) => ({
      assigner: make(setup),
      trigger: triggers.read(setup),
      lateness: lateness.read(setup),
      sharing: sharingOf?.(setup),
    }),
  };
}

function checkOverlap(length: Amount, step: Amount, label: string): void {
  if (length.amount / step.amount <= MAX_OVERLAP) return;
  const least = Math.ceil(length.amount / MAX_OVERLAP);
  throw new Problem(
    'slide',
    `${label} must be at least ${least} ms for this Size, as the playground draws up to ${MAX_OVERLAP} windows for an event`,
  );
}

function sliding(length: Amount, slide: Amount): Expression {
  checkOverlap(length, slide, 'Slide');
  return call('sliding', length, slide);
}

function cumulating(length: Amount, step: Amount): Expression {
  if (length.amount % step.amount) {
    throw new Problem(
      'slide',
      `Step must go into Size (${length.amount} ms) evenly, but is ${step.amount} ms`,
    );
  }
  checkOverlap(length, step, 'Step');
  return call('cumulating', length, step);
}

const overlapping = () => ({ inheritsFor: 0 });
const inheriting = (setup: Setup) => ({ inheritsFor: size.read(setup).amount + lateness.read(setup).amount });

export const windows = menu<Windows>('window', 'Window', {
  tumbling: ofTime(choice([size], (length) => call('tumbling', length))),
  sliding: ofTime(choice([size, duration('slide', 'Slide')], sliding), overlapping),
  session: ofTime(choice([duration('size', 'Gap')], (gap) => call('session', gap))),
  cumulating: ofTime(choice([size, duration('slide', 'Step')], cumulating), overlapping),
  trailing: ofTime(
    choice([size], (length) => call('trailing', length)),
    inheriting,
  ),
  // Its size is its trigger, which another trigger would replace.
  count: choice([count('size', 'Size')], (length) => ({ assigner: call('countWindow', length) })),
});

export const windowStage = choice([windows, evictors, results], (chosen, evictor, result) => {
  const { assigner, trigger, lateness, sharing } = chosen;

  function operatorsWith(keyed: boolean, trigger?: Expression, evictor?: Expression): Expression[] {
    return [
      keyed ? call('keyedWindow', keyOf, assigner) : call('windowAll', assigner),
      trigger && call('withTrigger', trigger),
      evictor && call('withEvictor', evictor),
      lateness?.amount ? call('allowedLateness', lateness) : undefined,
      call('lateSideOutput', logLate),
      result,
    ].filter((operator) => operator !== undefined);
  }

  return {
    sharing,
    operators: (keyed: boolean) => operatorsWith(keyed, trigger, evictor),
    watched(keyed: boolean, tell: Tell) {
      const inner =
        trigger?.value ?? (assigner.value as Assigner).defaultTrigger ?? call('eventTimeTrigger').value;
      return operatorsWith(
        keyed,
        { value: watchTrigger(inner as Trigger, tell), code: '' },
        evictor && { value: watchEvictor(evictor.value as Evictor, tell), code: '' },
      );
    },
  };
});
