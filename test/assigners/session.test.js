import * as w from 'rxjs-windowing';
import { describe, it } from 'vitest';
import { itself, plays } from '../support.js';

describe('session', () => {
  it('keeps all elements when a dynamic gap equals the merged session', () =>
    plays(w.windowAll(w.session(itself)), '3@0 12@0 12@0 | -> [0,12)=[3,12,12]'));

  it('merges sessions that touch', () =>
    plays(w.windowAll(w.session(5)), 'a@0 b@5 c@11 | -> [0,10)=[a,b]; [11,16)=[c]'));
});
