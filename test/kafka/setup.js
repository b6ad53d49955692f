// Installs what the Kafka tests and benchmark need, if it is missing: the client, and the broker's jars.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = dirname(fileURLToPath(import.meta.url));
const cache = join(here, '../../.cache/kafka');
const client = join(here, 'client/node_modules/@confluentinc/kafka-javascript');
const run = (command, args, options) =>
  execFileSync(command, args, { cwd: here, stdio: ['ignore', 2, 2], ...options });
const clientLoads = () =>
  spawnSync(process.execPath, ['-e', 'require(process.argv[1])', client]).status === 0;

/** For machines that cannot download the client's binary. */
function buildClient() {
  const prefix = join(cache, 'librdkafka');
  if (!existsSync(prefix))
    run('micromamba', ['create', '-y', '-q', '-p', prefix, '-c', 'conda-forge', 'librdkafka=2.14.1']);
  const lib = join(prefix, 'lib');
  const env = {
    ...process.env,
    BUILD_LIBRDKAFKA: '0',
    CPLUS_INCLUDE_PATH: join(prefix, 'include/librdkafka'),
    LDFLAGS: `-L${lib} -Wl,-rpath,${lib}`,
  };
  const nodeDir = `--nodedir=${dirname(dirname(process.execPath))}`;
  run('npm', ['exec', '--call', `node-gyp rebuild --silent --jobs max "${nodeDir}"`], {
    cwd: client,
    env,
    stdio: 'pipe',
  });
}

if (!clientLoads()) {
  run('npm', ['ci', '--ignore-scripts'], { cwd: join(here, 'client') });
  spawnSync(join(here, 'client/node_modules/.bin/node-pre-gyp'), ['install'], {
    cwd: client,
    timeout: 60_000,
  });
  if (!clientLoads()) buildClient();
}

if (!process.env.KAFKA_BROKERS && !existsSync(join(cache, 'jars'))) {
  run('mvn', ['-q', '-B', 'dependency:copy-dependencies', `-DoutputDirectory=${join(cache, 'jars')}`]);
}
