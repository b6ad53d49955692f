import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { itself, plays } from '../support.js';

const sum = w.aggregateWindow(w.sumOf(itself));

describe("a user's assigner", () => {
  it("runs a user's merging assigner", () => {
    const around = { merges: true, assignWindows: (_, time) => [{ start: time - 2, end: time + 3 }] };
    plays([w.windowAll(w.defineAssigner(around)), sum], '1@0 2@10 4@5 8@30 | -> [-2,13)=7; [28,33)=8');
  });

  it("runs a user's assigner with windows that share an end", () => {
    const nested = { assignWindows: () => [5, 0].map((start) => ({ start, end: 10 })) };
    plays(w.windowAll(w.defineAssigner(nested)), 'a@7 b@8 W9 -> [5,10)=[a,b]; [0,10)=[a,b]');
  });

  it('may be an instance of a class', () => {
    class Tens {
      #size = 10;
      get merges() {
        return true;
      }
      assignWindows(_, time) {
        return [{ start: time, end: time + this.#size }];
      }
    }
    plays([w.windowAll(w.defineAssigner(new Tens())), sum], '1@0 2@5 | -> [0,15)=3');
  });

  it.each([
    ['a plain object', { assignWindows: () => [] }],
    ['a copy with other windows', { ...w.tumbling(10), assignWindows: () => [] }],
    ['a copy with a trigger', { ...w.tumbling(10), defaultTrigger: w.countTrigger(2) }],
  ])('is refused with the step to take, if it is %s', (_, assigner) => {
    expect(() => w.windowAll(assigner)).toThrow('Wrap your own assigner: defineAssigner({ assignWindows })');
  });
});
