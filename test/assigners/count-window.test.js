import * as w from 'rxjs-windowing';
import { describe, it } from 'vitest';
import { plays } from '../support.js';

describe('countWindow', () => {
  it('slides count windows', () =>
    plays(
      w.windowAll(w.countWindow(3, 2)),
      `1 2 -> global=[1,2]
       3 4 -> global=[2,3,4] #1
       5 | -> global=[3,4,5] #2`,
    ));
});
