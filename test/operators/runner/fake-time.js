import { onTestFinished, vi } from 'vitest';

/** Unlike that of `node:timers/promises`, fake timers control it. */
export const wait = (millis, value) => new Promise((resolve) => setTimeout(resolve, millis, value));

/** Runs `work` on fake timers, so that no load on the machine can turn a short wait into a silence. */
export async function inFakeTime(work) {
  vi.useFakeTimers({
    toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date', 'performance'],
  });
  onTestFinished(() => vi.useRealTimers());
  let isOver = false;
  const outcome = work().finally(() => (isOver = true));
  outcome.catch(() => {});
  while (!isOver) {
    await new Promise(setImmediate);
    await vi.advanceTimersToNextTimerAsync();
  }
  return outcome;
}
