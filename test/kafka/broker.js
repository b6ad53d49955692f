import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const classPath = join(fileURLToPath(new URL('../../.cache/kafka/jars', import.meta.url)), '*');

/** Starts fast and stays small, which matters more to a test than the best code. */
export const SMALL_JVM = ['-Xmx400m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1'];

/** What has no ACL is open to all. A broker of several would have to be let in before the ACLs are loaded. */
const AUTHORIZER = `authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
allow.everyone.if.no.acl.found=true`;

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

/** One process of a cluster, which is both a broker and a controller. */
class Broker {
  #child;

  constructor(id, port, config, jvm) {
    this.id = id;
    this.port = port;
    this.java = (...args) => [...jvm, '-cp', classPath, ...args, config];
    process.on('exit', () => this.#child?.kill('SIGKILL'));
  }

  format() {
    const args = this.java('kafka.tools.StorageTool', 'format', '-t', 'rxjs-windowing-tests-A', '-c');
    return promisify(execFile)('java', args);
  }

  async start() {
    this.#child = spawn('java', this.java('kafka.Kafka'), { stdio: 'ignore' });
    for (let tries = 0; !(await isListening(this.port)); tries++) {
      if (this.#child.exitCode !== null || tries > 1200) throw new Error(`Broker ${this.id} did not start`);
      await sleep(200);
    }
  }

  async kill() {
    if (this.#child?.kill('SIGKILL')) await once(this.#child, 'exit');
  }

  /** Runs `work` while the broker's connections stay open, and nothing answers on them. */
  async frozen(work) {
    this.#child.kill('SIGSTOP');
    try {
      return await work();
    } finally {
      this.#child.kill('SIGCONT');
    }
  }
}

/** A KRaft cluster on loopback. Its internal topics have one partition, with a replica on each broker. */
export async function startCluster(size, jvm = SMALL_JVM) {
  const folder = mkdtempSync(join(tmpdir(), 'kafka-'));
  const ports = await freePorts(2 * size);
  const controllerPorts = ports.splice(size);
  const majority = Math.ceil(size / 2);
  const brokers = ports.map((port, id) => {
    const config = join(folder, `${id}.properties`);
    writeFileSync(
      config,
      `process.roles=broker,controller
node.id=${id}
controller.quorum.voters=${controllerPorts.map((voterPort, voter) => `${voter}@127.0.0.1:${voterPort}`)}
listeners=PLAINTEXT://127.0.0.1:${port},CONTROLLER://127.0.0.1:${controllerPorts[id]}
controller.listener.names=CONTROLLER
log.dirs=${join(folder, `data-${id}`).replaceAll('\\', '/')}
auto.create.topics.enable=false
${size === 1 ? AUTHORIZER : ''}
auto.leader.rebalance.enable=false
min.insync.replicas=${majority}
offsets.topic.replication.factor=${size}
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=${size}
transaction.state.log.min.isr=${majority}
transaction.state.log.num.partitions=1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
group.consumer.min.heartbeat.interval.ms=500
group.consumer.heartbeat.interval.ms=500
broker.heartbeat.interval.ms=500
broker.session.timeout.ms=6000
num.network.threads=2
num.io.threads=2
background.threads=2
log.cleaner.dedupe.buffer.size=4000000
log.cleaner.backoff.ms=500
log.initial.task.delay.ms=1000
log.index.size.max.bytes=1000000
`,
    );
    return new Broker(id, port, config, jvm);
  });
  await Promise.all(brokers.map((broker) => broker.format()));
  await Promise.all(brokers.map((broker) => broker.start()));
  return {
    address: ports.map((port) => `127.0.0.1:${port}`).join(),
    brokers,
    restart: () => Promise.all(brokers.map((broker) => broker.kill().then(() => broker.start()))),
    async stop() {
      await Promise.all(brokers.map((broker) => broker.kill()));
      rmSync(folder, { recursive: true });
    },
  };
}

/** One broker, or the cluster that KAFKA_BROKERS names. */
export async function startBroker(jvm) {
  if (process.env.KAFKA_BROKERS) return { address: process.env.KAFKA_BROKERS, stop() {} };
  return startCluster(1, jvm);
}
