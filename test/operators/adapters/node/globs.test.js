import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as w from 'rxjs-windowing';
import { fileLines, runJob } from 'rxjs-windowing/node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { seededRandom, temporaryFolder, warnings } from '../../../support.js';

const text = (lines) => lines.map((line) => `${line}\n`).join('');
const numbered = (name, length, width = 0) =>
  Array.from({ length }, (_, i) => `${name}${i}`.padEnd(width, '.'));
const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 10 });

/** A folder in which each write is a minute after the last, and long ago. */
function logFolder() {
  const folder = temporaryFolder();
  const at = (name) => join(folder, name);
  let clock = 1.7e9;
  const touch = (name) => fs.utimesSync(at(name), clock, (clock += 60));
  return {
    at,
    read: (name) => fs.readFileSync(at(name)),
    write: (name, contents) => (fs.writeFileSync(at(name), contents), touch(name)),
    append: (name, contents) => (fs.appendFileSync(at(name), contents), touch(name)),
    move: (from, to) => fs.renameSync(at(from), at(to)),
    remove: (name) => fs.rmSync(at(name)),
    gzip(name) {
      const { mtime } = fs.statSync(at(name));
      fs.writeFileSync(at(`${name}.gz`), gzipSync(this.read(name)));
      fs.utimesSync(at(`${name}.gz`), mtime, mtime);
      this.remove(name);
    },
  };
}

/** Each `run` reads as a new run of a paused job does, from where the last one has stopped. */
function runsOver(path, position) {
  return {
    position,
    async run({ most = Infinity, onLine, ...options } = {}) {
      const reader = fileLines(path, options).open(structuredClone(this.position), { growing: true });
      const lines = [];
      try {
        for (let batch; lines.length < most && (batch = await reader.read());) {
          const taken = batch.values.slice(0, most - lines.length);
          taken.forEach((line) => (lines.push(line), onLine?.(line)));
          this.position = batch.positionAfter(taken.length);
        }
      } finally {
        await reader.close();
      }
      return lines;
    },
  };
}

function follow(path, options) {
  const lines = [];
  const job = runJob({
    sources: { log: fileLines(path, { follow: true, ...options }) },
    pipeline: ({ log }) => log,
    sink: (line) => void lines.push(line),
  });
  onTestFinished(() => (job.stop(), job.done.catch(() => {})));
  return { lines, job };
}

describe('a glob', () => {
  it('gives its files oldest first, whatever their names', async () => {
    const logs = logFolder();
    for (const name of ['b', 'c', 'a']) logs.write(`${name}.log`, `${name}1\n${name}2`);
    logs.write('other.txt', 'no\n');
    logs.gzip('c.log');
    const lines = [];
    for await (const line of fileLines(logs.at('*.log*'))) lines.push(line);
    expect(lines).toEqual(['b1', 'b2', 'c1', 'c2', 'a1', 'a2']);
  });

  it.each([[['log.10', 'log.2', 'log.1', 'log']], [['log-9', 'log-10', 'log']], [['log9.txt', 'log10.txt']]])(
    'gives files of one age in the order %j',
    async (names) => {
      const logs = logFolder();
      for (const name of names) logs.write(name, `${name}\n`);
      for (const name of names) fs.utimesSync(logs.at(name), 1e9, 1e9);
      expect(await runsOver(logs.at('log*')).run()).toEqual(names);
    },
  );

  it('takes brackets in a name that exists as they are', async () => {
    const logs = logFolder();
    fs.mkdirSync(logs.at('[old] (2)'));
    logs.write('[old] (2)/a[1].log', 'a\n');
    expect(await runsOver(logs.at('[old] (2)/a[1].log')).run()).toEqual(['a']);
    expect(await runsOver(logs.at('[old] (2)/*.log')).run()).toEqual(['a']);
  });

  it('that matches nothing is an error in a first run alone', async () => {
    const logs = logFolder();
    const job = runsOver(logs.at('*.log'));
    await expect(job.run()).rejects.toThrow(/no file matches .*\*\.log/);
    logs.write('a.log', 'a\n');
    await job.run();
    logs.move('a.log', 'away');
    expect(await job.run()).toEqual([]);
    logs.move('away', 'a.log');
    expect(await job.run()).toEqual([]);
  });

  it('reads a file, its link, its copy and half of its gzip once', async () => {
    const logs = logFolder();
    const lines = numbered('a', 200_000, 10);
    logs.write('log.old', text(lines.slice(0, 150_000)));
    logs.write('log', text(lines));
    fs.symlinkSync(logs.at('log'), logs.at('log.link'));
    logs.write('log.gz', gzipSync(text(lines)).subarray(0, 400_000));
    expect((await runsOver(logs.at('log*')).run()).join()).toBe(lines.join());
  });

  it.each([10, 5000, 1_200_000])('tells apart files with the same header of %i bytes', async (width) => {
    const logs = logFolder();
    const header = 'id,name'.padEnd(width, ',');
    const job = runsOver(logs.at('*.csv*'));
    const run = async () => (await job.run()).map((line) => (line === header ? 'header' : line));
    logs.write('1.csv', text([header, 'a1', 'a2', 'a3']));
    logs.write('2.csv', text([header, 'b1', 'b2', 'b3']));
    expect(await run()).toEqual(['header', 'a1', 'a2', 'a3', 'header', 'b1', 'b2', 'b3']);
    logs.write('3.csv', text([header]));
    logs.gzip('1.csv');
    expect(await run()).toEqual([]);
    logs.append('3.csv', 'c1\n');
    logs.remove('2.csv');
    logs.write('4.csv', text([header, 'd1']));
    expect(await run()).toEqual(['header', 'c1', 'header', 'd1']);
  });

  it('keeps a position of one size while hourly files come and go', async () => {
    const logs = logFolder();
    const job = runsOver(logs.at('*.log'));
    for (let hour = 0; hour < 60; hour++) {
      if (hour) logs.append(`${hour - 1}.log`, `end ${hour - 1}\n`);
      logs.write(`${hour}.log`, `start ${hour}\n`);
      if (hour >= 3) logs.remove(`${hour - 3}.log`);
      expect(await job.run()).toEqual([`end ${hour - 1}`, `start ${hour}`].slice(hour ? 0 : 1));
      expect(JSON.stringify(job.position).length).toBeLessThan(3 * (300 + logs.at('').length));
    }
  });

  it('takes a last line with no newline once a newer file has followed', async () => {
    const logs = logFolder();
    const job = runsOver(logs.at('*.log'));
    logs.write('1.log', 'a\nb');
    expect(await job.run()).toEqual(['a']);
    logs.write('2.log', 'c\nd');
    expect(await job.run()).toEqual(['b', 'c']);

    const messages = warnings();
    logs.append('1.log', 'x\n');
    expect(await job.run()).toContain('x');
    expect(messages).toEqual([expect.stringMatching(/Line 2 of .*1.log has grown/)]);
  });
});

describe('a rotation', () => {
  it.each([0, 1])('by copy and truncation in mid-read loses nothing, with %i holes', async (holes) => {
    const logs = logFolder();
    const [old, fresh] = [numbered('old', 30_000, 80), numbered('new', 40_000, 80)];
    logs.write('log', text(old));
    const onLine = (line) => {
      if (line !== old[100]) return;
      logs.write('log.1', logs.read('log'));
      logs.write('log', '\0'.repeat(holes * text(old).length) + text(fresh));
    };
    expect((await runsOver(logs.at('log*')).run({ onLine })).join()).toBe([...old, ...fresh].join());

    logs.write('log', text(old));
    await expect(runsOver(logs.at('log')).run({ onLine })).rejects.toThrow(/shrunk while it was read.*log\*/);
  });

  it.each(['b50', 'longer'])('does not hide that a line of a rotated file has become %s', async (edit) => {
    const logs = logFolder();
    const job = runsOver(logs.at('log*'));
    const lines = text(numbered('a', 100, 100));
    logs.write('log.1', lines);
    logs.write('log', 'z\n');
    await job.run();
    logs.write('log.1', lines.replace('a50', edit));
    await expect(job.run()).rejects.toThrow(/log.1 has .* been edited/);
  });

  it('does not repeat a copy that lacks the last lines that were read', async () => {
    const logs = logFolder();
    const job = runsOver(logs.at('log*'));
    logs.write('log', 'a\n');
    await job.run();
    logs.append('log', 'b\n');
    logs.write('log.1', logs.read('log'));
    logs.append('log', 'c\n');
    expect(await job.run()).toEqual(['b', 'c']);
    logs.write('log', 'd\n');
    logs.gzip('log.1');
    expect([await job.run(), await job.run()]).toEqual([['d'], []]);
  });

  it('does not repeat a gzip whose input was written to the last', async () => {
    const logs = logFolder();
    const job = runsOver(logs.at('log*'));
    fs.writeFileSync(logs.at('log.1.gz'), '');
    fs.writeFileSync(logs.at('log.1'), 'a\nlost\n');
    // It stays new, however long the run takes.
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now());
    const before = await job.run().finally(() => clock.mockRestore());
    logs.write('log.1.gz', gzipSync('a\n'));
    logs.remove('log.1');
    expect([...before, ...(await job.run())]).toEqual(['a']);
  });

  it.each([1, 2, 3, 4])(
    'in any steps, with runs that stop anywhere, gives each line once (%i)',
    async (seed) => {
      const random = seededRandom(seed);
      const below = (count) => Math.floor(random() * count);
      const logs = logFolder();
      const job = runsOver(logs.at('log*'));
      const [written, found] = [[], []];
      const part = (bytes) => bytes.subarray(0, below(bytes.length + 1));
      const look = async () => below(2) && found.push(...(await job.run({ most: 1 + below(40) })));

      logs.write('log', '');
      for (let round = 0; round < 25; round++) {
        for (let writes = 1 + below(3); writes--;) {
          const lines = numbered(`${written.length}-`, 1 + below(20), below(4) ** 6);
          const bytes = Buffer.from(text(lines));
          const start = part(bytes);
          written.push(...lines);
          logs.append('log', start);
          await look();
          logs.append('log', bytes.subarray(start.length));
        }
        const [name, whole] = [`log-${round}`, logs.read('log')];
        if (below(2)) {
          logs.move('log', name);
        } else {
          logs.write(name, part(whole));
          await look();
          logs.write(name, whole);
        }
        await look();
        logs.write('log', '');
        await look();
        if (below(2)) continue;
        fs.writeFileSync(logs.at(`${name}.gz`), part(gzipSync(whole)));
        await look();
        logs.gzip(name);
      }
      expect([...found, ...(await job.run())]).toEqual(written);
    },
  );

  it('is followed from a position that version 0.1 stored', async () => {
    const logs = logFolder();
    logs.write('log.1', 'a\nb\nc\n');
    logs.write('log', 'd\n');
    const stored = { position: 4, lines: 2, fingerprint: 'JZqs_YrNtOqZ4NMY' };
    expect(await runsOver(logs.at('log*'), stored).run()).toEqual(['c', 'd']);
    expect(await runsOver(logs.at('log.1'), stored).run()).toEqual(['c']);
    await expect(runsOver(logs.at('log'), stored).run()).rejects.toThrow(/replaced since the checkpoint/);
  });
});

describe('lines that are gone', () => {
  it.each([
    ['the rest of a file', /1.log has been removed before/, 1, (logs) => logs.remove('1.log')],
    ['a file that was waiting', /2.log has been removed before/, 1, (logs) => logs.remove('2.log')],
    [
      'a file that was rotated away',
      /2.log has shrunk or been replaced/,
      9,
      (logs) => logs.write('2.log', 'x\n'),
    ],
  ])('with %s are an error, unless they may be skipped', async (_, message, most, lose) => {
    const logs = logFolder();
    const job = runsOver(logs.at('*.log'));
    logs.write('1.log', 'a\nb\n');
    logs.write('2.log', 'c\n');
    await job.run({ most });
    lose(logs);
    logs.write('3.log', 'd\n');
    await expect(job.run()).rejects.toThrow(message);

    const messages = warnings();
    expect((await job.run({ ifGone: 'skip' })).at(-1)).toBe('d');
    expect([await job.run(), messages]).toEqual([[], [expect.stringMatching(message)]]);
  });

  it('with all files, while one was growing, are an error', async () => {
    const logs = logFolder();
    const job = runsOver(logs.at('*.log'));
    logs.write('1.log', 'a\n');
    await job.run();
    logs.remove('1.log');
    logs.write('2.log', 'b\n');
    expect(await job.run()).toEqual(['b']);
    logs.append('2.log', 'c\n');
    await job.run();
    logs.remove('2.log');
    logs.write('9.log', 'z\n');
    await expect(job.run()).rejects.toThrow(/2.log was still growing.*after line 2 are gone/);
  });
});

describe('follow', () => {
  it('waits for the first file, for the end of a line, and for the next file', async () => {
    const logs = logFolder();
    const messages = warnings();
    const { lines, job } = follow(logs.at('log*'), { parse: JSON.parse });
    await until(() => expect(messages).toEqual([expect.stringMatching(/No file matches/)]));
    fs.writeFileSync(logs.at('log'), '1\n2');
    await until(() => expect(lines).toEqual([1]));
    fs.appendFileSync(logs.at('log'), '3\n');
    logs.move('log', 'log.1');
    fs.writeFileSync(logs.at('log'), '4\n');
    await until(() => expect(lines).toEqual([1, 23, 4]));
    job.stop();
    await job.done;
    expect(job.status().sources.log).toMatchObject({ position: 7, read: 3 });
  });

  it('goes from hour to hour, while each file is deleted once it has been read', async () => {
    const logs = logFolder();
    const expected = ['time,value'];
    logs.write('0.csv', 'time,value\n');
    const { lines } = follow(logs.at('*.csv'));
    for (let hour = 0; hour < 3; hour++) {
      logs.append(`${hour}.csv`, `${hour},a\n`);
      await until(() => expect(lines).toEqual([...expected, `${hour},a`]));
      logs.remove(`${hour}.csv`);
      logs.write(`${hour + 1}.csv`, 'time,value\n');
      expected.push(`${hour},a`, 'time,value');
    }
  });

  it('lets a job read its other sources, and fall silent', async () => {
    const logs = logFolder();
    logs.write('log', '1\n');
    const results = [];
    const stamp = () => w.eventTime(Number, { unit: 'ms', idleAfter: 50 });
    const job = runJob({
      sources: { a: fileLines(logs.at('log'), { follow: true }), b: [2, 3, 4] },
      pipeline: ({ a, b }) =>
        w
          .mergeTimed([a.pipe(stamp()), b.pipe(stamp())])
          .pipe(w.windowAll(w.tumbling(10)), w.aggregateWindow(w.countOf()), w.values()),
      sink: ({ value }) => void results.push(value),
    });
    await until(() => expect(results).toEqual([4]));
    job.stop();
    await job.done;
  });

  it('of one name ends with an error when that is rotated', async () => {
    const logs = logFolder();
    logs.write('log', 'a\n');
    const { lines, job } = follow(logs.at('log'));
    await until(() => expect(lines).toEqual(['a']));
    logs.move('log', 'log.1');
    logs.write('log', 'b\n');
    await expect(job.done).rejects.toThrow(/If it is rotated, read .*log\*/);
  });

  it('as an iterable can be left while it waits', async () => {
    const logs = logFolder();
    logs.write('log', 'a\n');
    const lines = fileLines(logs.at('log'), { follow: true })[Symbol.asyncIterator]();
    expect((await lines.next()).value).toBe('a');
    const waiting = lines.next();
    await lines.return();
    expect((await waiting).done).toBe(true);
  });
});
