import * as windowing from 'rxjs-windowing';

/** A value together with the code that makes it, so that what runs and what is shown cannot differ. */
export interface Expression<Value = unknown> {
  readonly value: Value;
  readonly code: string;
}

export function literal<Value extends string | number>(value: Value): Expression<Value> {
  return {
    value,
    code: typeof value === 'number' ? `${value}` : JSON.stringify(value).replace(/^"([\w.-]*)"$/, "'$1'"),
  };
}

export function call(name: keyof typeof windowing, ...args: Expression[]): Expression {
  const make = windowing[name] as (...args: unknown[]) => unknown;
  return {
    value: make(...args.map(({ value }) => value)),
    code: `${name}(${args.map(({ code }) => code).join(', ')})`,
  };
}

export function list(...items: Expression[]): Expression {
  const parts = items.map(({ code }) => code);
  return {
    value: items.map(({ value }) => value),
    code: parts.length > 2 ? `[\n${indent(parts.join(',\n'))},\n]` : `[${parts.join(', ')}]`,
  };
}

export function record(fields: Record<string, Expression>): Expression {
  const entries = Object.entries(fields);
  const parts = entries.map(([name, { code }]) => `${name}: ${code}`);
  return {
    value: Object.fromEntries(entries.map(([name, { value }]) => [name, value])),
    code: parts.length > 2 ? `{\n${indent(parts.join(',\n'))},\n}` : `{ ${parts.join(', ')} }`,
  };
}

export const indent = (code: string, spaces = 2) => code.replace(/^/gm, ' '.repeat(spaces));
