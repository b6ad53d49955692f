import { createRequire } from 'node:module';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { collect, plays, resultsOf } from '../support.js';

describe('notifications', () => {
  it('takes a look-alike as data', () => {
    const lookAlike = { kind: 'watermark', timestamp: 5 };
    expect(w.isWatermark(lookAlike)).toBe(false);
    expect(resultsOf([lookAlike, null, undefined], w.windowAll(w.countWindow(3)))[0].value).toEqual([
      lookAlike,
      null,
      undefined,
    ]);
  });

  it('floors times', () =>
    expect([w.stamped('a', -1.5).timestamp, w.watermark(1.9).timestamp]).toEqual([-2, 1]));

  it('is shared with the CJS build, stages included', () => {
    const cjs = createRequire(import.meta.url)('../../dist/index.cjs');
    expect(w.isStamped(cjs.stamped(1, 1)) && cjs.isFlush(w.flush())).toBe(true);
    plays([cjs.windowAll(w.tumbling(10)), w.aggregateWindow(cjs.countOf())], 'a@1 W9 -> [0,10)=1');
  });

  it('never lets a watermark go back', () => {
    const signals = collect([5, 3, 5, 6].map(w.watermark), w.windowAll(w.tumbling(10)));
    expect(signals).toStrictEqual([w.watermark(5), w.watermark(6)]);
  });
});
