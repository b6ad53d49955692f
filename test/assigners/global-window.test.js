import * as w from 'rxjs-windowing';
import { play } from 'rxjs-windowing/marbles';
import { describe, expect, it } from 'vitest';
import { plays } from '../support.js';

describe('global windows', () => {
  it('stamps a result so that windows can follow', () => {
    const stamps = (script) => play(script, w.windowAll(w.countWindow(2))).at(-1).caused[0].timestamp;
    expect([stamps('a@7 b@3'), stamps('W20 a@7 b@3'), stamps('W20 a@7 |')]).toEqual([7, 21, 21]);
  });

  it('leaves no state for a key, and counts firings anew', () => {
    const reports = [];
    plays(
      [w.windowAll(w.countWindow(2)), w.withMetrics((m) => reports.push(m))],
      'a b -> global=[a,b]\nc d -> global=[c,d]\nW1',
    );
    expect(reports).toMatchObject([{ liveKeys: 0, openWindows: 0, timers: 0 }]);
  });
});
