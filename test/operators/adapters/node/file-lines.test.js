import { appendFileSync, renameSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { fileLines, runJob } from 'rxjs-windowing/node';
import { describe, expect, it } from 'vitest';
import { seededRandom, temporaryFolder } from '../../../support.js';

function fileWith(contents) {
  const path = join(temporaryFolder(), 'input');
  writeFileSync(path, contents);
  return path;
}

async function linesIn(contents, options) {
  const lines = [];
  for await (const line of fileLines(fileWith(contents), options)) lines.push(line);
  return lines;
}

/** Reads as a job does, up to `most` lines, and gives them with their line numbers and the bookmark after them. */
async function readFrom(path, bookmark, { most = Infinity, growing = false } = {}) {
  const feed = fileLines(path).open(bookmark, { growing });
  const lines = [];
  try {
    for (let batch; lines.length < most && (batch = await feed.read());) {
      const taken = batch.values.slice(0, most - lines.length);
      lines.push(...taken.map((line, i) => `${/\d+/.exec(batch.placeOf(i))}:${line}`));
      bookmark = batch.positionAfter(taken.length);
    }
  } finally {
    await feed.close();
  }
  return { lines, bookmark };
}

describe('the lines', () => {
  it.each([
    ['nothing', '', []],
    ['a byte order mark alone', '\ufeff', []],
    ['a byte order mark', '\ufeffa\nb\n', ['a', 'b']],
    ['the marks of joined files', '\ufeffa\n\ufeffb\n', ['a', 'b']],
    ['CRLF', 'a\r\nb\r\n', ['a', 'b']],
    ['empty lines', '\n\r\na\n \t\n\n b \n\n', ['a', ' b ']],
    ['no last newline', 'a\nb', ['a', 'b']],
    ['other separators within a line', 'a\u2028b\rc\n', ['a\u2028b\rc']],
    ['gzip', gzipSync('\ufeffa\r\n\r\nb'), ['a', 'b']],
    ['joined gzip files', Buffer.concat([gzipSync('a\nb'), gzipSync('c\n')]), ['a', 'bc']],
    ...[1, 512, 4096 - gzipSync('a\n').length, 200_000].map((zeros) => [
      `${zeros} zeros between gzip members`,
      Buffer.concat([gzipSync('a\n'), Buffer.alloc(zeros), gzipSync('b\n'), Buffer.alloc(zeros)]),
      ['a', 'b'],
    ]),
    ['the hole that a truncation leaves', `${'\0'.repeat(20e6)}a\nb\n`, ['a', 'b']],
    ['a hole in gzip', gzipSync(`${'\0'.repeat(20e6)}a\nb\n`), ['a', 'b']],
  ])('of a file with %s', async (_, contents, lines) => expect(await linesIn(contents)).toEqual(lines));

  it('may be in Latin-1, or have bad bytes, if the encoding is given', async () => {
    const bytes = Buffer.from('a\ncafé\n', 'latin1');
    expect(await linesIn(bytes, { encoding: 'latin1' })).toEqual(['a', 'café']);
    expect(await linesIn(bytes, { encoding: 'utf8' })).toEqual(['a', 'caf\ufffd']);
  });

  it('are parsed', async () => expect(await linesIn('10\n10', { parse: parseInt })).toEqual([10, 10]));

  it('may be as long as the limit', async () =>
    expect(await linesIn('abc\r\ndef', { maxLineBytes: 3 })).toEqual(['abc', 'def']));
});

describe('the cause is named', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  it.each([
    [/UTF-16/, utf16('\ufeff{"a":1}\n')],
    [/UTF-16/, utf16('\ufeff{"a":1}\n').swap16()],
    [/UTF-16/, utf16('{"a":1}\n')],
    [/UTF-16/, gzipSync(utf16('{"a":1}\n').swap16())],
    [/UTF-32/, Buffer.from([0xff, 0xfe, 0, 0, 97, 0, 0, 0])],
    [/line 3 of .*input: The line is not valid UTF-8/, Buffer.from('a\n\ncafé\n', 'latin1')],
    [/is compressed/, Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x0a])],
    [/input is damaged/, Buffer.concat([gzipSync('a\n'), Buffer.from('\0\0more')])],
    [/line 2 of .*input: .*JSON/, '1\n{\n', { parse: JSON.parse }],
    [/carriage return/, 'a\rb\r'],
    [/input is damaged or cut short/, gzipSync('a\nb\n').subarray(0, -6)],
    [/line 2 of .* limit is 3 bytes/, 'abc\néé\nd\n', { maxLineBytes: 3 }],
    [/line 3 of .* limit is 16777216 bytes/, `a\n\n${'x'.repeat(17e6)}`],
  ])('%s', (message, contents, options) => expect(linesIn(contents, options)).rejects.toThrow(message));

  it('of a missing file, a folder and a wrong option', async () => {
    const folder = temporaryFolder();
    await expect(readFrom(join(folder, 'none'))).rejects.toThrow(/ENOENT.*none/);
    await expect(readFrom(folder)).rejects.toThrow(/is a folder/);
    expect(() => fileLines('a', { maxLine: 1 })).toThrow(/maxLine/);
    expect(() => fileLines('a', { encoding: 'utf16' })).toThrow(/encoding/);
    expect(() => fileLines('a', { follow: 'yes' })).toThrow(/follow/);
    expect(() => fileLines('a', { parse: 'json' })).toThrow(/parse/);
  });
});

describe.each([
  ['plain', (text) => text],
  ['gzip', gzipSync],
])('a bookmark in a %s file', (_, pack) => {
  it('leads on from any line, with the right line numbers', async () => {
    const random = seededRandom(1);
    const pick = (choices) => choices[Math.floor(random() * choices.length)];
    const rows = Array.from({ length: 400 }, (_, i) =>
      pick(['', ' ', `${i}`, `é${i}😀`, `${i}`.padEnd(random() ** 9 * 150_000, 'ü')]),
    );
    const path = fileWith(pack(`\ufeff${rows.map((row) => row + pick(['\n', '\r\n'])).join('')}last`));
    const expected = [...rows, 'last'].flatMap((row, i) => (row.trim() ? `${i + 1}:${row}` : []));

    const found = [];
    for (let step = {}; step.lines?.length !== 0; found.push(...step.lines)) {
      step = await readFrom(path, step.bookmark, { most: pick([1, 2, 30]) });
    }
    expect(found.length).toBe(expected.length);
    expect(found.findIndex((line, i) => line !== expected[i])).toBe(-1);
  });

  const text = Array.from({ length: 100 }, (_, i) => `line ${i} ${'x'.repeat(100)}\n`).join('');
  it.each([
    [/has shrunk/, text.slice(0, -1)],
    [/replaced/, text.replace('line 0', 'LINE 0')],
    [/replaced/, `${text.replace('line 99', 'LINE 99')}more\n`],
  ])('is refused for a file that %s', async (message, contents) => {
    const path = fileWith(pack(text));
    const { bookmark } = await readFrom(path);
    writeFileSync(path, pack(contents));
    await expect(readFrom(path, bookmark)).rejects.toThrow(message);
  });

  describe.each([90, Infinity])('after %d lines', (most) => {
    const edited = text.replace('line 45', 'line 54');
    async function readAfter(change) {
      const path = fileWith(pack(text));
      utimesSync(path, 1e9, 1e9);
      const first = await readFrom(path, undefined, { most: 7 });
      const { bookmark } = await readFrom(path, first.bookmark, { most: most - 7 });
      change(path);
      return (await readFrom(path, bookmark)).lines;
    }
    const saveAnew = (contents) => (path) => {
      writeFileSync(`${path}.new`, pack(contents));
      renameSync(`${path}.new`, path);
    };
    const overwrite = (contents) => (path) => writeFileSync(path, pack(contents));

    it.each([
      ['in place', overwrite(edited)],
      ['and saved as a new file', saveAnew(edited)],
      ['and saved with more lines', saveAnew(`${edited}more\n`)],
    ])('is refused for a file that is edited in the middle %s', (_, change) =>
      expect(readAfter(change)).rejects.toThrow(/has been edited/),
    );

    it('leads on in a file that is saved with the same lines', async () => {
      const left = Math.max(0, 100 - most);
      expect(await readAfter(overwrite(text))).toHaveLength(left);
      expect(await readAfter(saveAnew(`${text}more\n`))).toHaveLength(left + 1);
    });
  });

  it('stops before a half-written line, wherever the writer is', async () => {
    const bytes = Buffer.from(pack('\ufeffé1\r\n\n😀2\n3\n'));
    const path = fileWith('');
    const found = [];
    let step = {};
    for (const byte of bytes) {
      appendFileSync(path, Buffer.of(byte));
      step = await readFrom(path, step.bookmark, { growing: true });
      found.push(...step.lines);
    }
    expect(found).toEqual(['1:é1', '3:😀2', '4:3']);
  });
});

it('a file that is only touched between runs is read on, wherever they end', async () => {
  const random = seededRandom(2);
  const lineOf = (_, i) => `${i}`.padEnd(random() ** 6 * 100_000, 'é');
  const path = fileWith(`${'\0'.repeat(70_001)}${Array.from({ length: 60 }, lineOf).join('\r\n\n')}`);
  let count = 0;
  for (let step = {}; step.lines?.length !== 0; count += step.lines.length) {
    utimesSync(path, count, count);
    step = await readFrom(path, step.bookmark, { most: 1 + Math.floor(random() * 5) });
  }
  expect(count).toBe(60);
});

it('a last line that was read without its newline may get one, and nothing else', async () => {
  const path = fileWith('a\nb');
  const { bookmark } = await readFrom(path);
  writeFileSync(path, 'a\nb\r\nc\n');
  expect((await readFrom(path, bookmark)).lines).toEqual(['3:c']);
  writeFileSync(path, 'a\nbc\n');
  await expect(readFrom(path, bookmark)).rejects.toThrow(/Line 2 .* has grown.*onEnd/);
});

it('a file that shrinks while it is read is an error', async () => {
  const path = fileWith(`${'x'.repeat(999)}\n`.repeat(4000));
  const reading = async () => {
    for await (const line of fileLines(path)) if (line) truncateSync(path, 0);
  };
  await expect(reading()).rejects.toThrow(/shrunk while it was read/);
});

it('a line that cannot be read is a dead letter, and the next is read', async () => {
  const long = `start${'x'.repeat(300_000)}`;
  const bytes = Buffer.from(`1\n\n{\n2\n"é"\n3\r\n${long}\n4\n`, 'latin1');
  const [results, letters] = [[], []];
  const job = runJob({
    sources: { a: fileLines(fileWith(bytes), { parse: JSON.parse, maxLineBytes: 2000 }) },
    pipeline: ({ a }) => a,
    sink: (result) => void results.push(result),
    deadLetters: (letter) => void letters.push(letter),
  });
  await job.done;
  expect([results, job.status().sources.a.position]).toEqual([[1, 2, 3, 4], bytes.length]);
  expect(letters).toMatchObject(
    [
      ['{', 5, /line 3 of .*JSON/],
      ['"\ufffd"', 11, /line 5 of .*not valid UTF-8/],
      [long.slice(0, 1024), bytes.length - 2, /line 7 of .*too long/],
    ].map(([value, position, error]) => ({
      reason: 'unreadable',
      value,
      position,
      error: expect.stringMatching(error),
    })),
  );
});
