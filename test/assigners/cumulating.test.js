import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { int, itself, plays, property } from '../support.js';

describe('cumulating', () => {
  it('gives the total so far', () =>
    plays(
      [w.windowAll(w.cumulating(6, 2)), w.aggregateWindow(w.sumOf(itself))],
      '1@0 2@3 4@10 | -> [0,2)=1; [0,4)=3; [0,6)=3; [6,12)=4',
    ));

  it('assigns as brute force does', () =>
    property(int(1, 6), int(1, 5), int(-50, 50), (count, step, time) => {
      const start = Math.floor(time / (count * step)) * count * step;
      const all = Array.from({ length: count }, (_, i) => ({ start, end: start + (i + 1) * step }));
      expect(w.cumulating(count * step, step).assignWindows(0, time)).toEqual(
        all.filter(({ end }) => end > time),
      );
    }));
});
