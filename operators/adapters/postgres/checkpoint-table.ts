import { createHash } from 'node:crypto';
import type { ClientBase } from 'pg';

type Database = Pick<ClientBase, 'query'>;

export const TABLE = 'rxjs_windowing_checkpoints';

/** The text is kept as UTF-8 bytes, which a database in any encoding can hold. */
const CREATE = `create table if not exists ${TABLE} (
  name text not null,
  part bigint not null,
  bytes bytea not null,
  primary key (name, part)
)`;

const MAX_PART_BYTES = 1 << 20;

/** A checkpoint as it was read. Its `lastPart` is 0 if there is none. */
interface StoredCheckpoint {
  readonly text: Iterable<string> | undefined;
  readonly lastPart: number;
}

interface LockHolder {
  readonly pid: number;
  readonly isOwn: boolean;
}

/** Half of an advisory lock's key. Every version must give the same, or two could run at once in a deploy. */
function keyOf(name: string): number {
  return createHash('sha256').update(name).digest().readInt32BE();
}

export async function hasTable(database: Database): Promise<boolean> {
  const { rowCount } = await database.query('select where to_regclass($1) is not null', [TABLE]);
  return !!rowCount;
}

/** Call it in a transaction. */
export async function createTable(database: Database): Promise<void> {
  // Of two sessions that create a table at once, one fails in spite of `if not exists`.
  await database.query('select pg_advisory_xact_lock(0, $1)', [keyOf(TABLE)]);
  await database.query(CREATE);
}

/** The lock lasts as long as the session. The table is in its key, so each schema has its own names. */
export async function tryLock(database: Database, name: string): Promise<boolean> {
  const query = `select where pg_try_advisory_lock('${TABLE}'::regclass::integer, $1)`;
  return !!(await database.query(query, [keyOf(name)])).rowCount;
}

/** The server's process that has the lock, and whether that is this session's. */
export async function lockHolder(database: Database, name: string): Promise<LockHolder | undefined> {
  const query = `
    select pid, pid = pg_backend_pid() as "isOwn" from pg_locks join pg_database on pg_database.oid = database
    where locktype = 'advisory' and datname = current_database()
      and classid = '${TABLE}'::regclass and objid = $1::integer::oid`;
  return (await database.query<LockHolder>(query, [keyOf(name)])).rows[0];
}

export async function selectParts(database: Database, name: string): Promise<StoredCheckpoint> {
  const query = `select part, bytes from ${TABLE} where name = $1 order by part`;
  const { rows } = await database.query<{ part: string; bytes: Buffer }>(query, [name]);
  return { text: rows.length ? decode(rows) : undefined, lastPart: Number(rows.at(-1)?.part ?? 0) };
}

export async function selectLastPart(database: Database, name: string): Promise<number> {
  const query = `select max(part) as part from ${TABLE} where name = $1`;
  return Number((await database.query<{ part: string | null }>(query, [name])).rows[0].part);
}

/** Adds the text after `lastPart`, and gives the number of the new last part. */
export async function insertParts(
  database: Database,
  name: string,
  lastPart: number,
  pieces: readonly string[],
): Promise<number> {
  const query = `insert into ${TABLE} (name, part, bytes) values ($1, $2, $3)`;
  let part = lastPart;
  for (const bytes of encode(pieces)) await database.query(query, [name, ++part, bytes]);
  return part;
}

export async function deleteParts(database: Database, name: string): Promise<void> {
  await database.query(`delete from ${TABLE} where name = $1`, [name]);
}

/** Joins short pieces and cuts long ones, so that there are few rows and none is large. */
function* encode(pieces: readonly string[]): Iterable<Buffer> {
  const encoder = new TextEncoder();
  let bytes = Buffer.allocUnsafe(MAX_PART_BYTES);
  let length = 0;
  for (let rest of pieces) {
    while (rest) {
      const { read, written } = encoder.encodeInto(rest, bytes.subarray(length));
      rest = rest.slice(read);
      length += written;
      if (!rest) break;
      yield bytes.subarray(0, length);
      bytes = Buffer.allocUnsafe(MAX_PART_BYTES);
      length = 0;
    }
  }
  yield bytes.subarray(0, length);
}

/** `encodeInto` never cuts a character, so each part is a text by itself. */
function* decode(rows: readonly { bytes: Buffer }[]): Iterable<string> {
  for (const { bytes } of rows) yield bytes.toString();
}
