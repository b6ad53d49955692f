/** What the form holds, and the URL. */
export const DEFAULTS = {
  script: 'a@1 b@6 c@12 d@8 e@15 f@4 g@23 |',
  operator: 'windows',
  outOfOrder: '4',
  window: 'tumbling',
  size: '10',
  slide: '5',
  total: '30',
  trigger: 'at the end',
  every: '2',
  evictor: 'none',
  keep: '2',
  result: 'the elements',
  lateness: '0',
  steps: 'view cart pay',
  right: 'click',
  within: '10',
  type: 'inner',
};

export type Setup = typeof DEFAULTS;
export type Field = keyof Setup;

export const FIELDS = Object.keys(DEFAULTS) as Field[];

/** A setting that cannot be used, and where it is. */
export class Problem extends Error {
  constructor(
    readonly field: Field,
    message: string,
  ) {
    super(message);
  }
}

export function blaming<T>(field: Field, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof Problem ? error : new Problem(field, (error as Error).message);
  }
}

export function fromQuery(query: string): Setup {
  const parameters = new URLSearchParams(query);
  return Object.fromEntries(
    FIELDS.map((field) => [field, parameters.get(field) ?? DEFAULTS[field]]),
  ) as Setup;
}

export function toQuery(setup: Setup): string {
  const changed = FIELDS.filter((field) => setup[field] !== DEFAULTS[field]);
  return `${new URLSearchParams(changed.map((field) => [field, setup[field]]))}`;
}
