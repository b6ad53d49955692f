import { afterEach, describe, expect, it, vi } from 'vitest';

afterEach(() => vi.restoreAllMocks());

/** Each case gets its own copy of the package, since a warning is given once in a process. */
async function warningsOf(run) {
  vi.resetModules();
  const [rx, w] = [await import('rxjs'), await import('rxjs-windowing')];
  const { sendInBatches } = await import('rxjs-windowing/browser');
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const [source, notifier] = [new rx.Subject(), new rx.Subject()];
  const stage = () => w.windowAll(w.batch({ size: 5 }));
  const seen = [];
  const operators = run({ rx, w, sendInBatches, stage, flush: w.flushOn(notifier) });
  const subscription = source.pipe(...operators).subscribe((output) => seen.push(output));
  source.next('a');
  notifier.next();
  notifier.next();
  subscription.unsubscribe();
  return { warnings: warn.mock.calls.map(([message]) => message), seen };
}

describe('flushOn after the last stage', () => {
  it.each([
    ['before values', ({ w, stage, flush }) => [stage(), flush, w.values()]],
    ['at the end', ({ stage, flush }) => [stage(), flush]],
    ['after values', ({ w, stage, flush }) => [stage(), w.values(), flush]],
    ['before a foreign operator', ({ rx, w, stage, flush }) => [stage(), flush, rx.tap({}), w.values()]],
    [
      'after a checkpointed section',
      ({ w, stage, flush }) => [w.checkpointed(stage(), { store: w.memoryStore() }), flush],
    ],
  ])('warns once %s', async (_, run) => {
    const { warnings } = await warningsOf(run);
    expect(warnings).toEqual([expect.stringMatching(/flushOn stands after the last window stage/)]);
  });

  it('still sends its flushes', async () => {
    const { seen } = await warningsOf(({ stage, flush }) => [stage(), flush]);
    expect(seen).toMatchObject([{ kind: 'flush' }, { kind: 'flush' }]);
  });
});

describe('flushOn elsewhere', () => {
  it.each([
    ['before a stage', ({ w, stage, flush }) => [flush, stage(), w.values()]],
    ['with no stage', ({ flush }) => [flush]],
    ['between stages', ({ w, stage, flush }) => [stage(), flush, stage(), w.values()]],
    ['before a delay and a stage', ({ rx, stage, flush }) => [stage(), flush, rx.delay(5), stage()]],
    ['before a share and a stage', ({ rx, stage, flush }) => [stage(), flush, rx.share(), stage()]],
    [
      'before a checkpointed stage that is still loading',
      ({ w, stage, flush }) => {
        const store = { load: async () => undefined, save() {} };
        return [stage(), flush, w.checkpointed(stage(), { store })];
      },
    ],
    [
      'before a tap that feeds a stage',
      ({ rx, w, stage, flush }) => {
        const branch = new rx.Subject();
        branch.pipe(stage()).subscribe();
        return [stage(), flush, rx.tap(branch), w.values()];
      },
    ],
    [
      'before sendInBatches',
      ({ w, sendInBatches, stage, flush }) => [stage(), w.values(), flush, sendInBatches(async () => {})],
    ],
    ['with a stage as its notifier', ({ rx, w, stage }) => [w.flushOn(rx.of(1).pipe(stage()))]],
  ])('is quiet %s', async (_, run) => expect((await warningsOf(run)).warnings).toEqual([]));
});
