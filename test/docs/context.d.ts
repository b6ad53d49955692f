// What the code blocks in the docs take for granted.
interface Click {
  id: number;
  user: string;
  page: string;
  at: number;
  ms: number;
}
declare const clicks$: import('rxjs').Observable<Click>;
declare const stop$: import('rxjs').Observable<void>;
declare const pipeline: typeof import('node:stream/promises').pipeline;
declare const slowWriter: import('node:stream').Writable;
declare const database: { upsert(id: unknown[], value: number): Promise<void> };
declare const kafka: import('rxjs-windowing/kafka').KafkaJobOptions<unknown, unknown>['kafka'];
declare function readClicks(afterId?: number): AsyncIterable<Click>;
declare function save(result: object): Promise<void>;

// The client is installed only for the Kafka tests, which also run the example that uses it.
declare module '@confluentinc/kafka-javascript';
