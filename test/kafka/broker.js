import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const classPath = join(fileURLToPath(new URL('../../.cache/kafka/jars', import.meta.url)), '*');

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect').then(
    () => !!socket.destroy(),
    () => false,
  );
}

/** A one-node KRaft broker on loopback, or the one that KAFKA_BROKERS names, which has no `restart`. */
export async function startBroker() {
  if (process.env.KAFKA_BROKERS) return { address: process.env.KAFKA_BROKERS, stop() {} };
  const folder = mkdtempSync(join(tmpdir(), 'kafka-'));
  const [port, controllerPort] = await freePorts(2);
  const config = join(folder, 'server.properties');
  writeFileSync(
    config,
    `process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:${controllerPort}
listeners=PLAINTEXT://127.0.0.1:${port},CONTROLLER://127.0.0.1:${controllerPort}
controller.listener.names=CONTROLLER
log.dirs=${join(folder, 'data').replaceAll('\\', '/')}
auto.create.topics.enable=false
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
`,
  );
  const java = ['-Xmx1g', '-XX:+UseSerialGC', '-cp', classPath];
  execFileSync(
    'java',
    [...java, 'kafka.tools.StorageTool', 'format', '-t', 'rxjs-windowing-tests-A', '-c', config],
    { stdio: 'pipe' },
  );

  let child;
  const killChild = () => child.kill('SIGKILL');
  async function start() {
    child = spawn('java', [...java, 'kafka.Kafka', config], { stdio: 'ignore' });
    for (let tries = 0; !(await isListening(port)); tries++) {
      if (child.exitCode !== null || tries > 600) throw new Error('The broker did not start');
      await sleep(200);
    }
  }
  async function kill() {
    if (killChild()) await once(child, 'exit');
  }

  process.on('exit', killChild);
  await start();
  return {
    address: `127.0.0.1:${port}`,
    restart: () => kill().then(start),
    stop: () => kill().then(() => rmSync(folder, { recursive: true })),
  };
}
