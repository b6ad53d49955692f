import { parseTime } from '../../marbles/script';
import { checkCount } from '../../src/model/checks';
import { literal, type Expression } from './expression';
import { blaming, Problem, type Field, type Setup } from './setup';

/** A field of the form as one choice uses it. Its messages call it by its `label`, which is the one on the page. */
export interface Input<Value = unknown> {
  readonly field: Field;
  readonly label: string;
  /** What to type, shown beside the label. */
  readonly unit?: string;
  read(setup: Setup): Value;
  /** The further inputs that its present value brings into use. */
  brings?(setup: Setup): Input[];
}

/** The expression of a duration or a count, with its `amount` in milliseconds or events. */
export type Amount = Expression & { readonly amount: number };

/** It also takes `'5s'`, as the code has it, and `5 ms`, as a sentence has it. */
function typed(text: string): string | number {
  const bare = text
    .trim()
    .replace(/^(['"])(.*)\1$/, '$2')
    .replace(/(?<=\d) +(?=(ms|[smhd])$)/, '');
  return /^-?\d+(\.\d+)?$/.test(bare) ? +bare : bare;
}

function amount(
  field: Field,
  label: string,
  unit: string,
  measure: (value: string | number) => number,
): Input<Amount> {
  function read(setup: Setup): Amount {
    const value = typed(setup[field]);
    return { ...literal(value), amount: blaming(field, () => measure(value)) };
  }
  return { field, label, unit, read };
}

export const duration = (field: Field, label: string, least = 1) =>
  amount(field, label, 'ms', (value) => parseTime(`${value}`, label, least));

export const count = (field: Field, label: string) =>
  amount(field, label, 'events', (value) => {
    checkCount(value as number, label);
    return value as number;
  });

/** Names of events, with spaces between. */
export function names(field: Field, label: string, least: number, most: number): Input<string[]> {
  function read(setup: Setup): string[] {
    const words = setup[field].match(/[^\s,]+/g) ?? [];
    if (words.length >= least && words.length <= most) return words;
    const expected = most === 1 ? 'the name of one event' : `${least} to ${most} names of events`;
    throw new Problem(field, `${label} must be ${expected}, but has ${words.length}`);
  }
  return { field, label, unit: most === 1 ? 'a name' : 'names', read };
}

/** An entry of a menu: the inputs that it uses, and what it makes of them. */
export interface Choice<Made> {
  readonly inputs: Input[];
  make(setup: Setup): Made;
}

export function choice<Values extends unknown[], Made>(
  inputs: { [I in keyof Values]: Input<Values[I]> },
  make: (...values: Values) => Made,
): Choice<Made> {
  return { inputs, make: (setup) => make(...(inputs.map((input) => input.read(setup)) as Values)) };
}

export interface Menu<Made> extends Input<Made> {
  readonly options: string[];
}

export function menu<Made>(field: Field, label: string, choices: Record<string, Choice<Made>>): Menu<Made> {
  const options = Object.keys(choices);
  const chosen = (setup: Setup) => (options.includes(setup[field]) ? choices[setup[field]] : undefined);
  return {
    field,
    label,
    options,
    brings: (setup) => chosen(setup)?.inputs ?? [],
    read(setup) {
      const entry = chosen(setup);
      if (!entry) throw new Problem(field, `${label} must be one of: ${options.join('; ')}`);
      return blaming(field, () => entry.make(setup));
    },
  };
}

/** The input, and all that it brings into use. */
export function inUse(input: Input, setup: Setup): Input[] {
  return [input, ...(input.brings?.(setup) ?? []).flatMap((next) => inUse(next, setup))];
}
