import { defer, map, Observable, range, retry, Subject, take, tap } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it, vi } from 'vitest';
import { byKey, collect, itself, plays, resultsOf, valueOf } from '../../support.js';

const onClock = { time: 'processing' };

describe('as RxJS operators', () => {
  const boom = () => {
    throw new Error('boom');
  };
  const stage = w.windowAll(w.tumbling(10));

  it.each([
    ['timestampOf', [w.eventTime(boom)]],
    ['keyOf', [w.keyedWindow(boom, w.tumbling(10))]],
    ['an assigner', [w.windowAll(w.defineAssigner({ assignWindows: boom }))]],
    ['a trigger', [stage, w.withTrigger({ onElement: boom })]],
    ['an evictor', [stage, w.withEvictor({ evictAfter: boom })]],
    ['a selector', [stage, w.aggregateWindow(w.sumOf(boom))]],
    ['processWindow', [stage, w.processWindow(boom)]],
    ['a late sink', [stage, w.lateSideOutput(boom)]],
    ['a metrics sink', [stage, w.withMetrics(boom)]],
    ['mapValues', [w.mapValues(boom)]],
    ['filterValues', [w.filterValues(boom)]],
  ])('a throw in %s ends the stream', (_, operators) => {
    expect(() => collect([w.stamped(1, 1), w.watermark(9), w.stamped(1, 1)], ...operators)).toThrow('boom');
  });

  it('a throw in a timer ends the stream', () =>
    plays([w.windowAll(w.tumbling(10, onClock)), w.processWindow(boom)], 'a +10 -> # boom at 10'));

  it('stops a synchronous source when downstream unsubscribes', () => {
    const read = vi.fn();
    collect(range(0, 1e9).pipe(tap(read)), w.eventTime(itself), stage, w.values(), take(1));
    expect(read).toHaveBeenCalledTimes(11);
  });

  it('stops firing when downstream unsubscribes', () => {
    const process = vi.fn(() => [1]);
    collect([w.stamped(1, 0)], w.windowAll(w.sliding('1000d', 1)), w.processWindow(process), take(2));
    expect(process).toHaveBeenCalledTimes(2);
  });

  it('queues what the output feeds back', () => {
    const source = new Subject();
    const seen = [];
    source.pipe(byKey(w.tumbling(10))).subscribe((output) => {
      seen.push(w.isStamped(output) ? output.value.key : output.timestamp);
      if (seen.length > 1) return;
      source.next(w.stamped({ key: 'fed' }, 15));
      source.complete();
    });
    for (const step of [w.stamped({ key: 'x' }, 1), w.stamped({ key: 'y' }, 1), w.watermark(9)])
      source.next(step);
    expect(seen).toEqual(['x', 'y', 9, 'fed']);
  });

  it('feeds back without growing the stack', () => {
    const source = new Subject();
    let last;
    source
      .pipe(w.windowAll(w.countWindow(1)), w.values())
      .subscribe(({ value: [n] }) => (last = n) < 100_000 && source.next(n + 1));
    source.next(0);
    expect(last).toBe(100_000);
  });

  it('shares nothing between subscriptions', () => {
    let attempt = 0;
    const source = defer(() => range(0, 3).pipe(map((n) => (n === 1 && !attempt++ ? boom() : n))));
    expect(resultsOf(source, w.windowAll(w.countWindow(3)), retry(1)).map(valueOf)).toEqual([[0, 1, 2]]);
  });

  it('leaves a stage as it was when it is refined', () => {
    const plain$ = range(1, 2).pipe(w.windowAll(w.countWindow(2)));
    const summed$ = plain$.pipe(w.aggregateWindow(w.sumOf(itself)));
    expect([resultsOf(summed$)[0].value, resultsOf(plain$)[0].value]).toEqual([3, [1, 2]]);
  });

  it('unsubscribes from the source after a throw', () => {
    const teardown = vi.fn();
    expect(() => collect(new Observable((s) => (s.next(1), teardown)), w.eventTime(boom))).toThrow('boom');
    expect(teardown).toHaveBeenCalledOnce();
  });
});
