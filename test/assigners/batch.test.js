import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { anySteps, byKey, harness, int, plays, property, resultsIn, resultsOf, valueOf } from '../support.js';

const idsOf = (elements) => elements.map(({ id }) => id);

describe('batch', () => {
  it('closes at its size or after its wait', () =>
    plays(
      w.windowAll(w.batch({ size: 3, wait: '5s' })),
      `+1m a +3s b +4s -> global=[a,b] at 65s
       c d e -> global=[c,d,e]
       +1m f | -> global=[f]`,
    ));

  it('bounds a batch as JSON in UTF-8', () => {
    const batches = resultsOf(
      ['é', 'é', 'é', 'a long one, by itself', 'é'],
      w.windowAll(w.batch({ maxBytes: 11 })),
    ).map(valueOf);
    expect(batches).toEqual([['é', 'é'], ['é'], ['a long one, by itself'], ['é']]);
    expect(Buffer.byteLength(JSON.stringify(batches[0]))).toBe(11);
  });

  it('matches a plain loop, and holds no timer while idle', () =>
    property(int(1, 5), int(1, 12), int(5, 25), anySteps(), (size, wait, maxBytes, steps) => {
      const { feed, log, scheduler } = harness(({ scheduler }) =>
        byKey(w.batch({ size, wait, maxBytes, bytesOf: valueOf }), { scheduler }),
      );
      const open = new Map();
      const expected = [];
      const close = (key) => (expected.push(idsOf(open.get(key).elements)), open.delete(key));
      const bytes = ({ elements }) => elements.reduce((total, { value }) => total + value, 0);
      for (const step of steps.filter((step) => !w.isWatermark(step) && !step.keep)) {
        feed(w.isStamped(step) ? step.value : step);
        for (const [key, { due }] of open) if (due <= scheduler.now() || w.isFlush(step)) close(key);
        if (w.isStamped(step)) {
          const { key, value } = step.value;
          if (open.has(key) && bytes(open.get(key)) + value > maxBytes) close(key);
          if (!open.has(key)) open.set(key, { elements: [], due: scheduler.now() + wait });
          if (open.get(key).elements.push(step.value) === size || bytes(open.get(key)) >= maxBytes)
            close(key);
        }
        expect(resultsIn(log).map(({ value }) => idsOf(value))).toEqual(expected);
        expect(scheduler.actions.length).toBe(open.size ? 1 : 0);
      }
    }));
});
