import { createHash } from 'node:crypto';
import { constants } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { createServer } from 'node:net';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CheckpointError } from '../../../src/state/format/checkpoint-error';
import { codeOf } from './files';

/** A claim on a file against other processes. Claims within one process share one lock. */
export interface FileLock {
  /** What the claims of this process tell each other. */
  readonly shared: { lastWritten?: string; isOutput?: boolean };
  release(): Promise<void>;
}

type Unlock = () => Promise<void>;

interface HeldLock {
  readonly unlock: Promise<Unlock>;
  readonly shared: FileLock['shared'];
  claims: number;
}

/** A process that was killed a moment ago may not have let go yet. In milliseconds. */
const RETRY_WAITS = [10, 40, 150];

// Registered, so that the ESM and CJS builds do not lock each other out.
const HELD = Symbol.for('rxjs-windowing.fileLocks');

/**
 * Locks a file, given by its real path in a folder that exists. The lock is the operating system's, and goes with
 * the process however that ends, so there is never a stale one to judge.
 */
export async function lockFile(file: string): Promise<FileLock> {
  const name = await lockName(file);
  const locks = ((globalThis as { [HELD]?: Map<string, HeldLock> })[HELD] ??= new Map());
  const held: HeldLock = locks.get(name) ?? { unlock: acquire(name, file), shared: {}, claims: 0 };
  locks.set(name, held);
  held.claims++;
  try {
    const unlock = await held.unlock;
    let released = false;
    return {
      shared: held.shared,
      async release() {
        if (released) return;
        released = true;
        if (--held.claims > 0) return;
        locks.delete(name);
        await unlock();
      },
    };
  } catch (error) {
    if (locks.get(name) === held) locks.delete(name);
    throw error;
  }
}

/** The folder's identity tells apart containers that share a network, and have different files at one path. */
async function lockName(file: string): Promise<string> {
  const { dev, ino } = await stat(dirname(file), { bigint: true });
  const path = process.platform === 'win32' ? file.toLowerCase() : file;
  return `rxjs-windowing-${createHash('sha256').update(`${dev} ${ino} ${path}`).digest('hex')}`;
}

async function acquire(name: string, file: string): Promise<Unlock> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await systemLock(name);
    } catch (error) {
      const taken = codeOf(error) === 'EADDRINUSE' || codeOf(error) === 'EAGAIN';
      if (!taken) {
        const problem = `${file} cannot be locked here, so another process could write it too`;
        throw new Error(`${problem}: ${(error as Error).message}`, { cause: error });
      }
    }
    if (attempt === RETRY_WAITS.length) {
      throw new CheckpointError(
        'conflict',
        `${file} is in use by another process. Stop that one, or give each a file of its own`,
      );
    }
    await sleep(RETRY_WAITS[attempt]);
  }
}

function systemLock(name: string): Promise<Unlock> {
  if (process.platform === 'win32') return holdAddress(`\\\\.\\pipe\\${name}`);
  if (process.platform === 'darwin' || process.platform.endsWith('bsd')) return holdFile(`/tmp/${name}`);
  // Linux's abstract sockets have no file. Some versions of Node pad the name to the full length, so all must.
  // Bun takes one byte less.
  return holdAddress(`\0${name}`.padEnd(process.versions.bun ? 107 : 108, '-'));
}

/** Only one process can listen at an address. Nothing is ever said there. */
function holdAddress(path: string): Promise<Unlock> {
  const server = createServer((socket) => socket.destroy()).unref();
  const unlock = () => new Promise<void>((resolve) => server.close(() => resolve()));
  return new Promise((resolve, reject) => {
    server.on('error', reject);
    // Workers of a cluster would otherwise share the address.
    server.listen({ path, exclusive: true }, () => resolve(unlock));
  });
}

/** The flag of macOS and the BSDs that locks a file as it is opened. Node has no name for it. */
const O_EXLOCK = 0x20;

async function holdFile(path: string): Promise<Unlock> {
  const handle = await open(path, constants.O_CREAT | constants.O_NOFOLLOW | constants.O_NONBLOCK | O_EXLOCK);
  return () => handle.close();
}
