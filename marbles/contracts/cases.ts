import { checkCount } from '../../src/model/checks';
import { Notation } from '../notation';

/** A promise that a part does not keep, with the first case that showed it. */
export interface BrokenContract {
  contract: string;
  example: string;
}

/** Options of the contract checks. */
export interface CaseOptions<T> {
  /** Makes an element from random numbers in [0, 1). Default: a whole number from 1 to 20. */
  sample?: (random: () => number) => T;
  /** Default 1. */
  seed?: number;
  /** Default 200. */
  cases?: number;
}

export interface Case<T> {
  /** A whole number from `low` to `high`. */
  int(low: number, high: number): number;
  sample(): T;
  /** Reports `contract` as broken unless `holds`. */
  demand(holds: boolean, contract: string, example: () => string): void;
}

export const describe = (value: unknown): string => new Notation('', undefined).value(value);

/** Runs `body` on seeded cases. What it throws is reported too. */
export function runCases<T>(options: CaseOptions<T>, body: (testCase: Case<T>) => void): BrokenContract[] {
  const { sample, seed = 1, cases = 200 } = options;
  checkCount(cases, 'cases');
  let state = seed >>> 0;
  const random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const int = (low: number, high: number) => low + Math.floor(random() * (high - low + 1));
  const broken = new Map<string, string>();
  const demand: Case<T>['demand'] = (holds, contract, example) => {
    if (!holds && !broken.has(contract)) broken.set(contract, example());
  };

  for (let i = 0; i < cases; i++) {
    try {
      body({ int, demand, sample: () => (sample ? sample(random) : (int(1, 20) as T)) });
    } catch (error) {
      demand(
        false,
        'does not throw',
        () => `${error}${sample ? '' : ' (the elements were numbers: give a sample of yours)'}`,
      );
    }
  }
  return [...broken].map(([contract, example]) => ({ contract, example }));
}
