import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { plays } from '../support.js';

const HOUR = 3_600_000;

describe('sliding', () => {
  it('shifts sliding windows by an offset', () =>
    plays(
      w.windowAll(w.sliding('1h', '30m', { offset: '15m' })),
      'a@110m | -> [1.25h,2.25h)=[a]; [1.75h,2.75h)=[a]',
    ));

  it('takes an offset larger than the slide', () => {
    const starts = w
      .sliding('12h', '1h', { offset: '-8h' })
      .assignWindows(0, 0)
      .map(({ start }) => start / HOUR);
    expect(starts).toEqual([-11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1, 0]);
  });

  it('does not call an element in a gap late', () =>
    plays(w.windowAll(w.sliding(10, 60)), 'a@5 b@30 | -> [0,10)=[a]'));
});
