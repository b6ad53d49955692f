import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { HOST } from '../servers.js';

/** The message with which `pg` sends a plain `commit`. */
const COMMIT = Buffer.from('Q\0\0\0\x0bcommit\0');

/**
 * Stands before a server, and cuts a connection at the commit that `cutAt(count, when)` names:
 * - `'before'`: the server never gets the commit.
 * - `'after'`: the server commits, and its answer is lost.
 * - `'late'`: the client is cut off, and the server gets the commit only at `deliver()`.
 */
export async function cuttingProxy(url) {
  const address = new URL(url);
  const serverPort = Number(address.port);
  let plan;
  let deliver;

  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect({ port: serverPort, host: HOST, noDelay: true });
    const hangUp = () => server.end();
    server.on('error', () => {}).on('close', () => client.destroy());
    client.on('error', () => {}).on('close', hangUp);
    server.pipe(client);
    client.on('data', (data) => {
      if (!plan || !data.includes(COMMIT) || --plan.count) return server.write(data);
      const { when } = plan;
      plan = undefined;
      server.unpipe(client).resume();
      client.off('close', hangUp);
      if (when === 'after') return server.end(data);
      client.destroy();
      if (when === 'before') server.end();
      else deliver = () => server.end(data);
    });
  });
  await once(proxy.listen(0, HOST), 'listening');
  onTestFinished(() => void proxy.close());
  address.port = proxy.address().port;
  return { url: address.href, cutAt: (count, when) => (plan = { count, when }), deliver: () => deliver() };
}
