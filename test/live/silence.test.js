import { Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';

beforeEach(() => vi.useFakeTimers({ now: 0 }));
afterEach(() => vi.useRealTimers());

describe.each([
  ['eventTime', () => w.eventTime(() => Date.now(), { idleAfter: 500 })],
  ['ingestionTime', () => w.ingestionTime()],
])('in a silence after %s, a live view', (_, stamp) => {
  function start(...stage) {
    const source = new Subject();
    const views = [];
    source.pipe(stamp(), ...stage).subscribe((view) => views.push(view));
    return { source, latest: () => views.at(-1) };
  }

  it.each([1, 100, 700])('decays step by step, and then stops its timers (every %i)', (every) => {
    const { source, latest } = start(
      w.windowAll(w.trailing('20s')),
      w.aggregateWindow(w.countOf()),
      w.liveView({ every }),
    );
    for (let i = 0; i < 3; i++) {
      source.next('a');
      vi.advanceTimersByTime(4000);
    }
    vi.advanceTimersByTime(6000);
    for (const counts of [[3], [2], [1], []]) {
      expect(latest().current.map(({ value }) => value)).toEqual(counts);
      vi.advanceTimersByTime(4000);
    }
    expect(vi.getTimerCount()).toBe(0);
  });

  it('goes on filling a chart with empty windows', () => {
    const { source, latest } = start(
      w.windowAll(w.tumbling('5s')),
      w.withEmptyWindows({ keys: [undefined] }),
      w.aggregateWindow(w.countOf()),
      w.liveView({ keep: '10s' }),
    );
    source.next('a');
    vi.advanceTimersByTime(62_000);
    expect(latest().rows.map(({ window }) => window.start)).toEqual([50_000, 55_000, 60_000]);
  });
});
