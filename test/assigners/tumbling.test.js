import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { plays } from '../support.js';

describe('tumbling', () => {
  it('shifts tumbling windows by an offset', () =>
    plays(w.windowAll(w.tumbling('1h', { offset: '15m' })), 'a@110m | -> [1.25h,2.25h)=[a]'));

  it('takes a negative offset', () => {
    const [{ start, end }] = w.tumbling('1d', { offset: '-8h' }).assignWindows(0, Date.UTC(2024, 4, 5, 12));
    expect([start, end]).toEqual([Date.UTC(2024, 4, 4, 16), Date.UTC(2024, 4, 5, 16)]);
  });

  it('handles negative times', () => plays(w.windowAll(w.tumbling(10)), 'a@-15 | -> [-20,-10)=[a]'));
});
