export interface Cancellable {
  unsubscribe(): void;
}

/** Where time comes from. Its waits are true, but what it reads may jump either way. */
export interface TimeSource {
  now(): number;
  schedule(work: () => void, delay: number): Cancellable;
}
