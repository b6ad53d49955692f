import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { byKey, collect, itself, plays, resultsOf, valueOf } from './support.js';

const HOUR = 3_600_000;
const apart = (a, b) => Math.abs(a - b);
const sum = w.aggregateWindow(w.sumOf(itself));

describe('assigners', () => {
  it('shifts tumbling windows by an offset', () =>
    plays(w.windowAll(w.tumbling('1h', { offset: '15m' })), 'a@110m | -> [1.25h,2.25h)=[a]'));

  it('shifts sliding windows by an offset', () =>
    plays(
      w.windowAll(w.sliding('1h', '30m', { offset: '15m' })),
      'a@110m | -> [1.25h,2.25h)=[a]; [1.75h,2.75h)=[a]',
    ));

  it('takes a negative offset', () => {
    const [{ start, end }] = w.tumbling('1d', { offset: '-8h' }).assignWindows(0, Date.UTC(2024, 4, 5, 12));
    expect([start, end]).toEqual([Date.UTC(2024, 4, 4, 16), Date.UTC(2024, 4, 5, 16)]);
  });

  it('takes an offset larger than the slide', () => {
    const starts = w
      .sliding('12h', '1h', { offset: '-8h' })
      .assignWindows(0, 0)
      .map(({ start }) => start / HOUR);
    expect(starts).toEqual([-11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1, 0]);
  });

  it('handles negative times', () => plays(w.windowAll(w.tumbling(10)), 'a@-15 | -> [-20,-10)=[a]'));

  it('does not call an element in a gap late', () =>
    plays(w.windowAll(w.sliding(10, 60)), 'a@5 b@30 | -> [0,10)=[a]'));

  it('keeps all elements when a dynamic gap equals the merged session', () =>
    plays(w.windowAll(w.session(itself)), '3@0 12@0 12@0 | -> [0,12)=[3,12,12]'));

  it('merges sessions that touch', () =>
    plays(w.windowAll(w.session(5)), 'a@0 b@5 c@11 | -> [0,10)=[a,b]; [11,16)=[c]'));

  it('slides count windows', () =>
    plays(
      w.windowAll(w.countWindow(3, 2)),
      `1 2 -> global=[1,2]
       3 4 -> global=[2,3,4] #1
       5 | -> global=[3,4,5] #2`,
    ));

  it("runs a user's merging assigner", () => {
    const around = { merges: true, assignWindows: (_, time) => [{ start: time - 2, end: time + 3 }] };
    plays([w.windowAll(around), sum], '1@0 2@10 4@5 8@30 | -> [-2,13)=7; [28,33)=8');
  });

  it("runs a user's assigner with windows that share an end", () => {
    const nested = { assignWindows: () => [5, 0].map((start) => ({ start, end: 10 })) };
    plays(w.windowAll(nested), 'a@7 b@8 W9 -> [5,10)=[a,b]; [0,10)=[a,b]');
  });
});

describe('lateness', () => {
  it('fires again for late elements, until the window expires', () =>
    plays(
      [w.windowAll(w.tumbling('5m')), w.allowedLateness('1m')],
      `a@721m W725.5m -> [12h,725m)=[a]
       b@722m -> [12h,725m)=[a,b] late #1
       W726m c@723m -> late(c@12.05h)`,
    ));

  it('lets a late element join two reported sessions', () =>
    plays(
      [w.windowAll(w.session(10)), w.allowedLateness(30)],
      `a@0 b@15 W26 -> [0,10)=[a]; [15,25)=[b]
       c@8 -> [0,25)=[a,b,c] late replaces [0,10) [15,25)`,
    ));

  it('replaces nothing that was purged', () =>
    plays(
      [w.windowAll(w.session(5)), w.withTrigger(w.purging(w.eventTimeTrigger())), w.allowedLateness(10)],
      `a@0 W5 -> [0,5)=[a]
       b@3 W40 -> [0,8)=[b]`,
    ));

  it('hands late elements to a subject, and never ends it', () => {
    const calls = [];
    const sink = { next: (late) => calls.push(late), complete: () => calls.push('complete') };
    collect([w.watermark(9), w.stamped({ key: 'k' }, 3)], byKey(w.tumbling(10)), w.lateSideOutput(sink));
    expect(calls).toStrictEqual([{ key: 'k', value: { key: 'k' }, timestamp: 3 }]);
  });
});

describe('triggers', () => {
  const tumblingWith = (trigger) => [w.windowAll(w.tumbling(10)), w.withTrigger(trigger)];

  it('keeps the earliest pending time on a merge', () =>
    plays(
      [w.windowAll(w.session(50)), w.withTrigger(w.continuousEventTimeTrigger(10))],
      'a@0 b@5 W10 -> [0,55)=[a,b] early',
    ));

  it('replaces the default trigger', () => plays(tumblingWith(w.countTrigger(4)), 'a@1 b@2 c@3 W20 |'));

  it('purges', () =>
    plays(
      tumblingWith(w.purging(w.countTrigger(2))),
      `a@1 b@2 -> [0,10)=[a,b] early
       c@3 | -> [0,10)=[c] #1`,
    ));

  it('ends a stream whose global window fires continuously', () =>
    plays(
      [w.windowAll(w.globalWindow()), w.withTrigger(w.continuousEventTimeTrigger(10))],
      'a@1 | -> global=[a]',
    ));

  it('skips a jump in time while the window is empty', () =>
    plays(
      [w.windowAll(w.globalWindow()), w.withTrigger(w.purging(w.continuousEventTimeTrigger(10)))],
      `a@1 W1000000000000005 -> global=[a]
       b@1000000000000006 W1000000000000009 W1000000000000010 -> global=[b] #1`,
    ));

  it('aligns a continuous trigger before 1970', () =>
    plays(
      [w.windowAll(w.tumbling(100)), w.withTrigger(w.continuousEventTimeTrigger(10))],
      'a@-95 W-90 -> [-100,0)=[a] early',
    ));

  it('fires an event-time window by the clock, and at its end', () =>
    plays(
      tumblingWith(w.continuousProcessingTimeTrigger(100)),
      `+500 a@1 +101 -> [0,10)=[a] early at 601
       W9 -> [0,10)=[a] #1
       +500`,
    ));

  it('obeys all four answers', () =>
    plays(
      tumblingWith({ onElement: itself }),
      `continue@1 fire@2 -> [0,10)=[continue,fire] early
       purge@3 fireAndPurge@4 -> [0,10)=[fireAndPurge] early #1
       |`,
    ));

  it("gives a user's trigger state, timers and merges", () => {
    const cleared = [];
    const quietFor3 = {
      onElement(_value, time, _window, context) {
        if (context.state !== undefined) context.deleteTimer('event', context.state);
        context.setTimer('event', (context.state = Math.max(context.state ?? -Infinity, time + 3)));
        return 'continue';
      },
      onEventTime: () => 'fire',
      onMerge: (states, _window, context) => (context.state = Math.max(...states)),
      clear: (window) => cleared.push(window.end),
    };
    plays(
      [w.windowAll(w.session(10)), w.withTrigger(quietFor3)],
      'a@0 b@15 c@8 W17 W18 -> [0,25)=[a,b,c] early\nW30',
    );
    expect(cleared).toEqual([10, 25, 25]);
  });
});

describe('evictors', () => {
  const evicting = (evictor) => [w.windowAll(w.tumbling(20)), w.withEvictor(evictor)];
  it('keeps the last few', () => plays(evicting(w.countEvictor(2)), '1@1 2@2 3@3 | -> [0,20)=[2,3]'));
  it('keeps the near', () =>
    plays(evicting(w.deltaEvictor(3, apart)), '1@1 2@2 5@3 4@4 | -> [0,20)=[2,5,4]'));
  it('keeps the recent', () => plays(evicting(w.timeEvictor(5)), 'a@4 b@5 c@6 d@10 | -> [0,20)=[c,d]'));
  it('emits nothing when all is evicted', () => plays(evicting({ evictBefore: () => [] }), 'a@1 |'));

  it('lets a fold run on sessions, since the elements are kept', () =>
    plays(
      [
        w.windowAll(w.session(5)),
        w.withEvictor(w.countEvictor(3)),
        w.foldWindow(
          (all, next) => all + next,
          () => '',
        ),
      ],
      'z@0 a@10 b@1 c@5 | -> [0,15)=abc',
    ));
});

describe('window functions', () => {
  it('chains sums by key into a top two', () =>
    plays(
      [
        byKey(w.tumbling('5s')),
        w.aggregateWindow(w.sumOf(valueOf)),
        w.windowAll(w.tumbling('5s')),
        w.aggregateWindow(w.topK(2, valueOf)),
      ],
      'a:1@1 a:2@2 b:5@3 c:4@4 W5s -> [0,5s)=[(b:[0,5s)=5),(c:[0,5s)=4)]',
    ));

  it('keeps window state with the window, and key state beyond it', () => {
    function* count(_, context) {
      yield (context.windowState = (context.windowState ?? 0) + 1);
      yield (context.keyState = (context.keyState ?? 0) + 1);
    }
    plays(
      [byKey(w.tumbling(10)), w.allowedLateness(5), w.processWindow(count)],
      `x:a@1 W9 -> 1@9; 1@9
       x:b@2 -> 2@9; 2@9
       x:c@11 y:d@12 | -> 1@19; 3@19; 1@19; 1@19`,
    );
  });

  it('does not let a large value spoil later sliding sums', () =>
    plays(
      [w.windowAll(w.sliding(2, 1)), sum],
      '1e16@0 1@1 1@2 Infinity@3 1@4 1@5 | -> [-1,1)=10000000000000000; [0,2)=10000000000000000; [1,3)=2; [2,4)=Infinity; [3,5)=Infinity; [4,6)=2; [5,7)=1',
    ));

  it.each([
    ['tumbling', [w.windowAll(w.tumbling('1h'))]],
    ['sliding', [w.windowAll(w.sliding('2h', '1h'))]],
    ['session', [w.windowAll(w.session('1h'))]],
    ['evicting', [w.windowAll(w.tumbling('1h')), w.withEvictor(w.timeEvictor('1h'))]],
    [
      'checkpointed',
      [w.checkpointed(w.windowAll(w.countWindow(1e6)), { store: w.memoryStore(), on: [], every: '1d' })],
    ],
  ])('holds 500,000 elements in a %s window', (_, operators) => {
    const input = Array.from({ length: 500_000 }, (_, i) => w.stamped(i, i));
    const [{ value }] = resultsOf(input, ...operators);
    expect([value.length, value[0], value.at(-1)]).toEqual([500_000, 0, 499_999]);
  });
});
