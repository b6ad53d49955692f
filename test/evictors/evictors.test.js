import * as w from 'rxjs-windowing';
import { describe, it } from 'vitest';
import { plays } from '../support.js';

const apart = (a, b) => Math.abs(a - b);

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
