import * as w from 'rxjs-windowing';
import { describe, it } from 'vitest';
import { byKey, plays } from '../support.js';

describe('order', () => {
  it('lists a merged session in arrival order', () =>
    plays(w.windowAll(w.session(5)), 'a@10 b@0 c@11 d@1 e@6 | -> [0,16)=[a,b,c,d,e]'));

  it('fires by time, then by first arrival', () =>
    plays(byKey(w.tumbling(10)), 'y:a@12 z:b@3 x:c@1 W19 -> z:[0,10)=[b]; x:[0,10)=[c]; y:[10,20)=[a]'));
});
