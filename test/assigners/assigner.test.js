import * as w from 'rxjs-windowing';
import { describe, it } from 'vitest';
import { itself, plays } from '../support.js';

const sum = w.aggregateWindow(w.sumOf(itself));

describe("a user's assigner", () => {
  it("runs a user's merging assigner", () => {
    const around = { merges: true, assignWindows: (_, time) => [{ start: time - 2, end: time + 3 }] };
    plays([w.windowAll(around), sum], '1@0 2@10 4@5 8@30 | -> [-2,13)=7; [28,33)=8');
  });

  it("runs a user's assigner with windows that share an end", () => {
    const nested = { assignWindows: () => [5, 0].map((start) => ({ start, end: 10 })) };
    plays(w.windowAll(nested), 'a@7 b@8 W9 -> [5,10)=[a,b]; [0,10)=[a,b]');
  });
});
