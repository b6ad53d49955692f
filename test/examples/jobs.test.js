import { once } from 'node:events';
import { appendFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { bundled, start } from '../operators/adapters/node/processes.js';
import { seededRandom, temporaryFolder } from '../support.js';

const [resume, joinFiles, cron, prometheus] = await Promise.all(
  ['resume', 'join-files', 'cron', 'prometheus'].map((name) => bundled(`examples/recipes/${name}.ts`)),
);

const read = (path) => readFileSync(path, 'utf8');
const recordsIn = (path) => (read(path).match(/.+/g) ?? []).map((line) => JSON.parse(line));
const succeeds = async (...args) => expect(await start(args).ended).toMatchObject({ code: 0 });
const errorsOf = async (...args) => (await start(args).ended).errors;

function files(...names) {
  const folder = temporaryFolder();
  return names.map((name) => join(folder, name));
}

describe('the file job', () => {
  function writeReports(path, length) {
    const random = seededRandom(1);
    const reports = Array.from({ length }, (_, i) => ({
      net: `é${Math.floor(random() * 30)}`,
      time: Math.floor(1.5e12 + i * 2e5 - random() ** 9 * 7e8),
    }));
    writeFileSync(path, reports.map((report) => JSON.stringify(report)).join('\r\n'));
  }

  const accountedFor = (output) =>
    recordsIn(output).reduce((sum, { count }) => sum + count, recordsIn(`${output}.late`).length);

  /** Waits for the progress bar, so that a signal lands in the work and not in Node's start. */
  async function atWork(input, output) {
    const run = start([resume, input, output]);
    await Promise.race([once(run.child.stderr, 'data'), run.ended]);
    return run;
  }

  it('accounts for every earthquake', async () => {
    const [output] = files('output');
    expect(await errorsOf(resume, 'examples/data/earthquakes.jsonl', output)).toMatch(/█{30} 100% finished/);
    expect(accountedFor(output)).toBe(1707);
  });

  it('refuses times in seconds', async () => {
    const [input, output] = files('input', 'output');
    writeFileSync(input, '{"net":"a","time":1.5e9}');
    expect(await errorsOf(resume, input, output)).toMatch(/line 1 of .* not seconds/);
  });

  it('gives the same output after Ctrl-C, and after 20 kills', { timeout: 600_000 }, async () => {
    const [input, whole, broken] = files('input', 'whole', 'broken');
    writeReports(input, 800_000);
    await succeeds(resume, input, whole);
    expect(accountedFor(whole)).toBe(800_000);

    const stopped = await (await atWork(input, broken)).kill('SIGINT');
    expect(stopped).toMatchObject({ code: 0, errors: expect.stringMatching(/% stopped/) });

    const random = seededRandom(2);
    let [kills, resumed] = [0, 0];
    for (let runs = 0; runs < 200; runs++) {
      resumed += existsSync(`${broken}.checkpoint`);
      const run = await atWork(input, broken);
      if (kills < 20) await sleep(random() * 250).then(() => run.kill());
      const { code, signal } = await run.ended;
      if (signal) {
        kills++;
        continue;
      }
      expect(code).toBe(0);
      expect(['', '.late'].map((end) => read(broken + end) === read(whole + end))).toEqual([true, true]);
      if (kills === 20) break;
      for (const end of ['', '.late', '.checkpoint']) rmSync(broken + end);
    }
    expect([kills, resumed > 0]).toEqual([20, true]);
  });
});

describe('the join of two files', () => {
  const payments = 'examples/data/payments.jsonl';

  it('gives each order its payment, once', async () => {
    const [output] = files('output');
    await succeeds(joinFiles, 'examples/data/orders.csv', payments, output);
    await succeeds(joinFiles, 'examples/data/orders.csv', payments, output);
    const paid = recordsIn(output).map(({ order, paid }) => `${order}: ${paid}`);
    expect(paid.sort()).toEqual(['1: 4900', '2: 0', '3: 12000', '4: 8500']);
  });

  const clean = read('examples/data/orders.csv');
  const separatedBy = (separator) =>
    clean.replace(/,(?! )/g, separator).replace('"Lamp, brass"', 'Lamp, brass');

  it.each([
    ['semicolons', separatedBy(';')],
    ['tabs', separatedBy('\t')],
    ['a sep line', `sep=;\n${separatedBy(';')}`],
    ['a title, and an empty row', `Orders of May, 2024\n,,\n${clean}`],
    [
      'a byte order mark, quoted names and CRLF',
      `\ufeff${clean.replace('id', '"ID"').replaceAll('\n', '\r\n')}`,
    ],
    ['mixed line ends', clean.replace(/(item|Chair|\)")\n/g, '$1\r\n')],
    ['CR alone', clean.replaceAll('\n', '\r')],
  ])('gives the same for a CSV file with %s', async (_, contents) => {
    const [orders, output] = files('orders.csv', 'output');
    writeFileSync(orders, contents);
    await succeeds(joinFiles, orders, payments, output);
    const paid = recordsIn(output).map(({ order, paid }) => `${order}: ${paid}`);
    expect(paid.sort()).toEqual(['1: 4900', '2: 0', '3: 12000', '4: 8500']);
  });

  it('reads every row of a long file with quoted line ends', async () => {
    const [orders, output] = files('orders.csv', 'output');
    const rows = Array.from({ length: 20_000 }, (_, id) => `${id},2024-06-01T09:00:00Z,"é\r\n""${id}"""\r\n`);
    writeFileSync(orders, `id,at,item\r\n${rows.join('')}`);
    await succeeds(joinFiles, orders, payments, output);
    expect(new Set(recordsIn(output).map(({ order }) => order)).size).toBe(20_000);
  });

  it.each([
    [/source orders.*ENOENT/, undefined],
    [/must name the columns id and at/, 'number,at\n1,2024-05-01\n'],
    [/must be in UTF-8/, Buffer.from(`\ufeff${clean}`, 'utf16le')],
    [/has 3 columns, but this row has not.*Lamp/, separatedBy(',')],
    [/quote out of place/, clean.replace('Chair', '"Chair')],
    [/quote out of place/, clean.replace('brass"', 'brass')],
  ])('says %s, in one line', async (message, contents) => {
    const [orders, output] = files('orders.csv', 'output');
    if (contents) writeFileSync(orders, contents);
    const { code, errors } = await start([joinFiles, orders, payments, output]).ended;
    expect([code, errors.trim().split('\n')]).toEqual([1, [expect.stringMatching(message)]]);
  });
});

it('the job for cron counts a log that grows, cut in the middle of lines', async () => {
  const [log, output] = files('log', 'output');
  const text = `${read('examples/data/access.log')}::1 - - [14/Nov/2023:23:00:00 +0000] "GET /" 200 1\n`;
  for (let from = 0; from < text.length; from += 333) {
    appendFileSync(log, text.slice(from, from + 333));
    await succeeds(cron, `${log}*`, output);
  }
  expect(read(output).replace(/^.*T|:00.000Z/gm, '')).toBe('22:00,5\n22:01,3\n22:04,2\n22:05,6\n');

  writeFileSync(`${log}.1.gz`, gzipSync(text));
  writeFileSync(log, '::1 - - [14/Nov/2023:23:05:00 +0000] "GET /" 200 1\n');
  expect(await errorsOf(cron, log, output)).toMatch(/has shrunk or been replaced/);
  await succeeds(cron, `${log}*`, output);
  expect(read(output)).toMatch(/22:05:00.000Z,6\n.*23:00:00.000Z,1\n$/);
});

it('the status is served to Prometheus', async () => {
  const run = start([prometheus], { env: { PORT: '0' } });
  const [, port] = /port: \D*(\d+)/.exec(await run.printed(/port/));
  await run.printed(/clicks/);
  const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  expect(metrics).toMatch(/^job_values_read{source="clicks"} [1-9]/m);
  expect(metrics).toMatch(/^job_watermark_lag_seconds{source="clicks"} \d/m);
  expect(metrics).toMatch(/^job_late_elements{stage="perSecond"} 0$/m);
  expect(await run.kill('SIGINT')).toMatchObject({ code: 0 });
});
