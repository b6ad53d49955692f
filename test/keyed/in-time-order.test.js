import * as w from 'rxjs-windowing';
import { expect, it } from 'vitest';
import { anySteps, plays, property, resultsOf, runSteps } from '../support.js';
import {
  anyCuts,
  anyDisorder,
  byTime,
  elementsIn,
  expectPromptAndAhead,
  expectSameWhenCut,
  lateIn,
  splitByLateness,
  timed,
} from './support.js';

const build = ({ scheduler, late }) => w.inTimeOrder({ scheduler, onLate: late });

it('emits by timestamp, ties by arrival, as the watermark passes', () =>
  plays(
    w.inTimeOrder(),
    `c@7 a@2 b@2 d@9 W7 -> a@2; b@2; c@7
     e@7 -> late(e@7)
     | -> d@9`,
  ));

it('matches a stable sort, and reports the rest as late', () =>
  property(anySteps(), (steps) => {
    const log = runSteps(build, steps);
    const { onTime, late } = splitByLateness(steps);
    expect(elementsIn(log)).toEqual(byTime(onTime));
    expect(lateIn(log)).toEqual(late);
    expect(log.filter(w.isFlush)).toEqual(steps.filter(w.isFlush));
    expectPromptAndAhead(log);
  }));

it('undoes any disorder within outOfOrder', () =>
  property(anyDisorder, ({ inOrder, shuffled }) => {
    expect(resultsOf(shuffled, timed, w.inTimeOrder())).toEqual(inOrder);
  }));

it('gives the same when cut and restored', () =>
  property(anySteps(), anyCuts, (steps, cuts) => expectSameWhenCut(build, steps, cuts)));

it('stamps plain values with the clock, and holds none', () =>
  plays(w.inTimeOrder(), 'a -> a@0\n+5 b -> b@5'));

it('refuses a misspelt option', () => expect(() => w.inTimeOrder({ onlate() {} })).toThrow(/option's name/));
