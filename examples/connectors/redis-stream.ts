import { createClient } from 'redis';
import type { Source } from 'rxjs-windowing';

/** The entries of a Redis stream, as `XADD key * json '{…}'` adds them. A position is an entry's id. */
export function redisStream<T>(url: string, key: string): Source<T, string, string> {
  return {
    parse: JSON.parse,
    async open(last, { signal }) {
      // A read blocks its connection, so it has one of its own. If that is lost, the read fails, and so does the job.
      const redis = createClient({ url, socket: { reconnectStrategy: false } }).on('error', () => {});
      await redis.connect();
      const close = () => redis.isOpen && redis.destroy();
      signal.addEventListener('abort', close);
      return {
        async read() {
          const streams = await redis.xRead({ key, id: last ?? '0' }, { COUNT: 1000, BLOCK: 0 });
          // A stream is trimmed from its start, so nothing is missing while the last entry that was read is there.
          if (last && !(await redis.xRange(key, last, last))?.length)
            throw new Error(`The stream ${key} has been trimmed past ${last}, so entries may be lost`);
          const entries: { id: string; message: Record<string, string> }[] = streams![0].messages;
          last = entries.at(-1)!.id;
          return {
            values: entries.map(({ message }) => message.json),
            positionAfter: (count) => entries[count - 1].id,
          };
        },
        close,
      };
    },
  };
}
