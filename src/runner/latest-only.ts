/** Makes calls wait for one another. Of those that wait, only the latest is made, and its promise stands for all. */
export function latestOnly<T>(call: (value: T) => unknown): (value: T) => Promise<void> {
  let waiting: { value: T } | undefined;
  let last = Promise.resolve();
  return (value) => {
    if (!waiting) {
      last = last.then(async () => {
        const latest = waiting!.value;
        waiting = undefined;
        await call(latest);
      });
    }
    waiting = { value };
    return last;
  };
}
