import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { collect, harness, plays } from '../support.js';

const onClock = { time: 'processing' };

describe('completion', () => {
  it('fires the last processing-time window', () =>
    plays(w.windowAll(w.tumbling(10, onClock)), 'a | -> [0,10)=[a]'));
  it('fires a part-filled count window', () => plays(w.windowAll(w.countWindow(5)), 'a b | -> global=[a,b]'));
  it('respects a trigger that objects', () => plays(w.windowAll(w.globalWindow()), 'a ! |'));
  it('does not repeat what was shown', () =>
    plays(w.windowAll(w.countWindow(3, 2)), 'a b -> global=[a,b]\n|'));
  it('fires nothing on an error', () => plays(w.windowAll(w.tumbling(10)), 'a@1 #'));

  it('fires a window once, however many timers it has', () =>
    plays(
      [w.windowAll(w.tumbling(100)), w.withTrigger(w.continuousEventTimeTrigger(10))],
      'a@1 | -> [0,100)=[a]',
    ));

  it('emits no signal, but passes an infinite watermark on', () => {
    const kinds = (input) => collect(input, w.windowAll(w.countWindow(5))).map(({ kind }) => kind);
    expect(kinds(['a'])).toEqual(['element']);
    expect(kinds(['a', w.watermark(Infinity)])).toEqual(['element', 'watermark']);
  });

  it('calls all late after an infinite watermark', () =>
    plays(w.windowAll(w.sliding(10, 5)), 'a@1 WInfinity -> [-5,5)=[a]; [0,10)=[a]\nb@50 -> late(b@50)'));

  it('goes on by the clock after an infinite watermark', () =>
    plays(w.windowAll(w.tumbling(10, onClock)), 'a WInfinity -> [0,10)=[a]\nb +10 -> [0,10)=[b] at 10'));

  it('fires nothing on unsubscribe', () => {
    const { feed, subscription, log, scheduler } = harness(({ scheduler }) =>
      w.windowAll(w.tumbling(10, onClock), { scheduler }),
    );
    feed('a');
    subscription.unsubscribe();
    expect([log, scheduler.actions]).toEqual([[], []]);
  });
});
