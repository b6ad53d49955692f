/** Releases named a batch's trigger after its limits, as in `purging(anyOf(countTrigger(20),timeoutTrigger(5000)))`. */
const NAME = /^purging\(anyOf\(((?:(?:count|timeout|bytes)Trigger\(\d+\),?)+)\)\)$/;

/** What a batch's trigger knows of it. */
export interface BatchState {
  count: number;
  /** Only under a limit of bytes. */
  bytes?: number;
  /** While it waits: when its first element came, and the time of its timer. */
  began?: number;
  due?: number;
}

/** For such a name, the way from that trigger's states, one for each limit, to today's. */
export function readerOfBatchStates(
  name: string,
): ((saved: unknown, unshown: number) => BatchState) | undefined {
  const limits = NAME.exec(name)?.[1].split(',');
  if (!limits) return;
  const [count, timeout, bytes] = ['count', 'timeout', 'bytes'].map((kind) =>
    limits.findIndex((limit) => limit.startsWith(kind)),
  );
  const wait = Number(limits[timeout]?.replace(/\D/g, ''));
  return (saved, unshown) => {
    const { states } = saved as { states: (number | undefined)[] };
    const due = states[timeout];
    const began = due === undefined ? due : due + 1 - wait;
    return { count: states[count] ?? unshown, bytes: states[bytes], began, due };
  };
}
