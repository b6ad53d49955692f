// Real servers for one test file: on loopback, on a free port, with their data in a temporary folder.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

export const HOST = '127.0.0.1';

async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts a server, and waits for the line in its log that says that it is ready. Gives the means to end it. */
async function launch(command, args, options, readyLine) {
  const child = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  const closed = new Promise((resolve) => child.on('close', resolve));
  let log = '';
  await new Promise((resolve, reject) => {
    const onText = (text) => {
      if (!log.includes(readyLine) && (log += text).includes(readyLine)) resolve();
    };
    child.stdout.on('data', onText);
    child.stderr.on('data', onText);
    child.on('error', reject);
    closed.then(() => reject(new Error(`${command} has ended:\n${log}`)));
  });
  return async (signal) => {
    child.kill(signal);
    await closed;
  };
}

/** `crash` ends the server with nothing saved, `restart` starts it again on the same port, and `stop` removes it. */
async function serve(folder, start, crashSignal) {
  let end = await start();
  return {
    crash: () => end(crashSignal),
    restart: async () => void (end = await start()),
    async stop() {
      await end(crashSignal);
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** Debian keeps the server's programs off the `PATH`. */
function postgresProgram(name) {
  const versions = '/usr/lib/postgresql';
  if (!existsSync(versions)) return name;
  return join(versions, String(Math.max(...readdirSync(versions).map(Number))), 'bin', name);
}

/** PostgreSQL refuses to run as root. */
function unprivilegedUser() {
  if (process.getuid() !== 0) return undefined;
  const idOf = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: idOf('-u'), gid: idOf('-g') };
}

/** Gives `{ url, port, crash, restart, stop }`. */
export async function startPostgres() {
  const folder = mkdtempSync(join(tmpdir(), 'postgres-'));
  const user = unprivilegedUser();
  if (user) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder };
  const setUp = ['--username=postgres', '--auth=trust', '--encoding=UTF8', '--locale=C', '--no-sync'];
  await promisify(execFile)(postgresProgram('initdb'), ['-D', folder, ...setUp], options);

  const port = await freePort();
  const args = ['-D', folder, '-h', HOST, '-p', String(port), '-k', ''];
  const start = () => launch(postgresProgram('postgres'), args, options, 'ready to accept connections');
  // At SIGQUIT all its processes end at once, and the next start recovers from the log.
  return {
    url: `postgres://postgres@${HOST}:${port}/postgres`,
    port,
    ...(await serve(folder, start, 'SIGQUIT')),
  };
}

/** Gives `{ url, port, crash, restart, stop }`. `settings` are more arguments for `redis-server`. */
export async function startRedis(settings = []) {
  const folder = mkdtempSync(join(tmpdir(), 'redis-'));
  const port = await freePort();
  const args = ['--bind', HOST, '--port', String(port), '--dir', folder, '--save', '', ...settings];
  const start = () => launch('redis-server', args, {}, 'Ready to accept connections');
  return { url: `redis://${HOST}:${port}`, port, ...(await serve(folder, start, 'SIGKILL')) };
}
