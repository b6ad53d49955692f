import type { OperatorFunction } from 'rxjs';
import * as windowing from 'rxjs-windowing';
import { blaming, Problem, type Field, type Setup } from './setup';

/** A value together with the code that makes it, so that what runs and what is shown cannot differ. */
export interface Expression {
  readonly value: unknown;
  readonly code: string;
}

/** Such a set-up would only freeze the page: its diagram could not be read. */
const MAX_OVERLAP = 50;

export function literal(value: string | number): Expression {
  return {
    value,
    code: typeof value === 'number' ? `${value}` : JSON.stringify(value).replace(/^"([\w.-]*)"$/, "'$1'"),
  };
}

function call(name: keyof typeof windowing, ...args: Expression[]): Expression {
  const make = windowing[name] as (...args: unknown[]) => unknown;
  return {
    value: make(...args.map(({ value }) => value)),
    code: `${name}(${args.map(({ code }) => code).join(', ')})`,
  };
}

const option = (name: string, { value, code }: Expression) => ({
  value: { [name]: value },
  code: `{ ${name}: ${code} }`,
});

/** A choice in the form: the fields that it reads, and what it makes of them. */
type Choice = [fields: Field[], make: (...args: Expression[]) => Expression | undefined];

const early = (trigger: Expression) => call('withTrigger', call('afterWatermark', option('early', trigger)));

export const CHOICES = {
  window: {
    tumbling: [['size'], (size) => call('tumbling', size)],
    sliding: [['size', 'slide'], (size, slide) => call('sliding', size, slide)],
    session: [['size'], (gap) => call('session', gap)],
    cumulating: [['size', 'slide'], (size, step) => call('cumulating', size, step)],
    trailing: [['size'], (size) => call('trailing', size)],
    count: [['size'], (size) => call('countWindow', size)],
  },
  trigger: {
    'at the end': [[], () => undefined],
    'early, by count': [['every'], (count) => early(call('countTrigger', count))],
    'early, by clock': [['every'], (wait) => early(call('timeoutTrigger', wait))],
    continuous: [['every'], (interval) => call('withTrigger', call('continuousEventTimeTrigger', interval))],
    'count only': [['every'], (count) => call('withTrigger', call('countTrigger', count))],
    'count, purging': [
      ['every'],
      (count) => call('withTrigger', call('purging', call('countTrigger', count))),
    ],
  },
  evictor: {
    none: [[], () => undefined],
    'by count': [['keep'], (count) => call('withEvictor', call('countEvictor', count))],
    'by time': [['keep'], (keep) => call('withEvictor', call('timeEvictor', keep))],
  },
  result: {
    'the elements': [[], () => undefined],
    'their count': [[], () => call('aggregateWindow', call('countOf'))],
  },
} satisfies Record<string, Record<string, Choice>>;

type Menu = keyof typeof CHOICES;

function chosen(setup: Setup, menu: Menu): Choice {
  const choices: Record<string, Choice> = CHOICES[menu];
  if (Object.hasOwn(choices, setup[menu])) return choices[setup[menu]];
  throw new Problem(menu, `Choose one of: ${Object.keys(choices).join('; ')}`);
}

/** The fields that some choices read, but not the present ones. */
export function unusedFields(setup: Setup): Field[] {
  const menus = Object.entries<Record<string, Choice>>(CHOICES);
  const used = menus.flatMap(
    ([menu, choices]) => Object.entries(choices).find(([name]) => name === setup[menu as Menu])?.[1][0] ?? [],
  );
  return (['slide', 'every', 'keep'] as const).filter((field) => !used.includes(field));
}

/** The operators, from `eventTime` to the window function. They take `{ at }`, then `{ key }` if `keyed`. */
export function operatorsOf(
  setup: Setup,
  keyed: boolean,
): (Expression & { value: OperatorFunction<unknown, unknown> })[] {
  const read = (field: Field) =>
    literal(/^\s*-?\d+\s*$/.test(setup[field]) ? +setup[field] : setup[field].trim());
  function make(menu: Menu): Expression | undefined {
    const [fields, build] = chosen(setup, menu);
    // With the first value in every place, only that value can be at fault.
    if (fields.length > 1) blaming(fields[0], () => build(...fields.map(() => read(fields[0]))));
    return blaming(fields.at(-1) ?? menu, () => build(...fields.map(read)));
  }

  const timeOf = { value: (event: { at: number }) => event.at, code: '(event) => event.at' };
  const keyOf = { value: (event: { key: string }) => event.key, code: '(event) => event.key' };
  const assigner = make('window')!;
  blaming('slide', () => {
    const overlap = (assigner.value as windowing.Assigner).assignWindows(undefined, 0).length;
    if (overlap > MAX_OVERLAP)
      throw new Error(`The playground draws up to ${MAX_OVERLAP} windows for an element: use a longer slide`);
  });
  return [
    blaming('outOfOrder', () => call('eventTime', timeOf, option('outOfOrder', read('outOfOrder')))),
    keyed ? call('keyedWindow', keyOf, assigner) : call('windowAll', assigner),
    make('trigger'),
    make('evictor'),
    read('lateness').value === 0
      ? undefined
      : blaming('lateness', () => call('allowedLateness', read('lateness'))),
    call('lateSideOutput', { value: () => {}, code: "(late) => console.log('too late', late)" }),
    make('result'),
  ].filter((operator) => !!operator) as ReturnType<typeof operatorsOf>;
}
