import type { ClientBase } from 'pg';
import { reworded } from '../../../src/runner/errors';

/**
 * A commit runs the query of each cursor that is held, and this one's fails. So while the cursor is open nothing can
 * commit, and closing it fails if the transaction has ended or is aborted.
 */
const GUARD = 'rxjs_windowing_guard';
const OPEN_GUARD = `declare ${GUARD} cursor with hold for select current_setting('${GUARD}')`;
const CLOSE_GUARD = `close ${GUARD}`;

const IN_FAILED_TRANSACTION = '25P02';
const CHARACTER_ERRORS = ['22021', '22P05'];

/** A call of a sink's callback, with one batch of results. */
export type SinkWrite = (client: ClientBase) => unknown;

/** Runs each in turn, and fails at the first whose statements would not commit with the checkpoint. */
export async function writeGuarded(client: ClientBase, writes: readonly SinkWrite[]): Promise<void> {
  if (!writes.length) return;
  try {
    for (const [index, write] of writes.entries()) {
      await client.query(index ? `${CLOSE_GUARD}; ${OPEN_GUARD}` : OPEN_GUARD);
      await write(client);
    }
    await client.query(CLOSE_GUARD);
  } catch (error) {
    throw reworded(error, (message) => `In a postgresSink: ${explain(message, Object(error).code)}`);
  }
}

function explain(message: string, code: string): string {
  if (message.includes(GUARD))
    return "its callback may not commit or roll back, since it runs in the checkpoint's transaction. Use a savepoint";
  if (code === IN_FAILED_TRANSACTION)
    return 'a statement has failed, and its callback went on. Let the error through, or roll back to a savepoint';
  if (CHARACTER_ERRORS.includes(code))
    return `${message}. A result has a character that the column cannot hold, such as NUL. Replace it in the callback`;
  return message;
}
