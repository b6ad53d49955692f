import { pipe } from 'rxjs';
import { checkpointed, memoryStore, values } from 'rxjs-windowing';
import { play } from 'rxjs-windowing/marbles';
import { describe, expect, it } from 'vitest';
import { countBursts } from '../../examples/extending/count-bursts';

const bursts = (span = 5) =>
  pipe(
    countBursts(({ key }) => key, span),
    values(),
  );

const effectsOf = (script, operator) => [...play(script, operator)].flatMap(({ caused }) => caused);
const outputsOf = (...args) =>
  effectsOf(...args).flatMap(({ kind, value }) => (kind === 'value' ? [value] : []));

describe('the operator that architecture.md adds', () => {
  it('counts each burst, and the open ones on completion', () =>
    expect(outputsOf('x:a@1 x:b@3 y:c@4 W6 x:d@7 |', bursts())).toEqual([
      { key: 'x', count: 2 },
      { key: 'y', count: 1 },
      { key: 'x', count: 1 },
    ]));

  it('keeps its counts, timers and watermark in a checkpoint', () => {
    const job = checkpointed(bursts(), { store: memoryStore(), every: 1 });
    expect(outputsOf('x:a@3 x:b@4 W2 +1', job)).toEqual([]);
    expect(outputsOf('x:late@1 x:c@5 W8', job)).toEqual([{ key: 'x', count: 3 }]);
  });

  it('refuses the checkpoint of another span', () => {
    const options = { store: memoryStore(), every: 1 };
    play('x:a@3 +1', checkpointed(bursts(5), options));
    const [failure] = effectsOf('W20', checkpointed(bursts(6), options));
    expect(failure).toMatchObject({ kind: 'error', error: { code: 'mismatch' } });
  });
});
