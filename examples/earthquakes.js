// A week of real earthquake reports, in the order in which they were last revised: hours or days out of order.
// Usage: node examples/earthquakes.js [REPORTS.jsonl]
import { readFileSync } from 'node:fs';
import { from } from 'rxjs';
import {
  aggregateWindow,
  allowedLateness,
  calendar,
  countOf,
  eventTime,
  filterValues,
  keyedWindow,
  lateSideOutput,
  maxBy,
  session,
  values,
} from 'rxjs-windowing';

const SWARM = 8;
const reports = readReports(process.argv[2] ?? new URL('data/earthquakes.jsonl', import.meta.url));

const daily = [];
const tooLate = [];
from(reports)
  .pipe(
    eventTime((quake) => quake.time, { outOfOrder: '12h' }),
    keyedWindow((quake) => quake.net, calendar('day')),
    allowedLateness('2d'),
    lateSideOutput((late) => tooLate.push(late)),
    aggregateWindow(countOf()),
    values(),
  )
  .subscribe({ next: (result) => daily.push(result), error: fail });

const swarms = [];
from(reports)
  .pipe(
    eventTime((quake) => quake.time, { outOfOrder: Infinity }),
    keyedWindow((quake) => `${quake.place}`.replace(/^.* of /, ''), session('1h')),
    aggregateWindow({ quakes: countOf(), strongest: maxBy((quake) => quake.mag) }),
    filterValues((result) => result.value.quakes >= SWARM),
    values(),
  )
  .subscribe({ next: (result) => swarms.push(result), error: fail });

printDays();
printCorrections();
printSwarms();

function printDays() {
  // A later result for the same network and day overwrites the earlier.
  const counts = new Map(daily.map(({ key, window, value }) => [`${key} ${window.start}`, value]));
  const days = [...new Set(daily.map(({ window }) => window.start))].sort((a, b) => a - b);
  const rows = [...new Set(daily.map(({ key }) => key))].map((net) => {
    const cells = days.map((day) => counts.get(`${net} ${day}`) ?? 0);
    return { net, cells, total: cells.reduce((a, b) => a + b) };
  });
  const most = daily.reduce((max, { value }) => Math.max(max, value), 1);
  const bar = (count) =>
    (count ? `${`${count}`.padStart(3)} ${'█'.repeat(Math.round((count / most) * 5)) || '▏'}` : '  ·').padEnd(
      9,
    );

  console.log(`${reports.length.toLocaleString('en')} earthquake reports, by network and UTC day\n`);
  console.log(`    ${days.map((day) => ` ${dayOf(day)}`.padEnd(9)).join('')}`.trimEnd());
  for (const { net, cells } of rows.sort((a, b) => b.total - a.total)) {
    console.log(`${`${net}`.padEnd(4)}${cells.map(bar).join('')}`.trimEnd());
  }
}

function printCorrections() {
  const changes = new Map();
  for (const { key, window, value, timing } of daily) {
    const name = `${`${key}`.padEnd(3)} ${dayOf(window.start)}`;
    changes.set(name, { first: changes.get(name)?.first ?? (timing === 'late' ? 0 : value), last: value });
  }
  const corrected = [...changes].filter(([, { first, last }]) => last > first);
  corrected.sort(([, a], [, b]) => b.last - b.first - (a.last - a.first));
  const late = daily.filter(({ timing }) => timing === 'late').length;
  console.log(
    `\n${late} late reports corrected ${corrected.length} counts that were already out. The largest:`,
  );
  for (const [name, { first, last }] of corrected.slice(0, 4)) console.log(`  ${name}  ${first} → ${last}`);
  console.log(`${tooLate.length} came too late, after the 2 days allowed, and went to the side output.`);
}

function printSwarms() {
  console.log(`\nSwarms: ${SWARM} or more quakes near one place, with no pause over an hour`);
  for (const { key, window, value } of swarms) {
    const began = `${dayOf(window.start)} ${new Date(window.start).toISOString().slice(11, 16)}`;
    console.log(
      `  ${began}  ${`${value.quakes}`.padStart(2)} quakes up to M${value.strongest?.mag?.toFixed(1)}  ${key}`,
    );
  }
}

function dayOf(time) {
  return new Date(time).toLocaleDateString('en', { month: 'short', day: '2-digit', timeZone: 'UTC' });
}

function readReports(file) {
  try {
    const bytes = readFileSync(file);
    const encoding = { 0xff: 'utf-16le', 0xfe: 'utf-16be' }[bytes[0]] ?? 'utf-8';
    return new TextDecoder(encoding, { fatal: true })
      .decode(bytes)
      .split(/\r\n?|\n/)
      .flatMap(parseReport);
  } catch (error) {
    fail(new Error(`Cannot read ${file}: ${error.message}`));
  }
}

function parseReport(line, index) {
  if (!line.trim()) return [];
  try {
    const report = JSON.parse(line);
    const missing = ['time', 'net', 'place', 'mag'].find((field) => report[field] === undefined);
    if (missing) throw new Error(`it has no "${missing}"`);
    if (+report.time < 1e11)
      throw new Error(`its time, ${report.time}, must be in milliseconds, not seconds`);
    if (typeof (report.mag ?? 0) !== 'number') throw new Error('its "mag" must be a number');
    return [report];
  } catch (error) {
    throw new Error(`line ${index + 1} must be one report as JSON: ${error.message}`, { cause: error });
  }
}

function fail(error) {
  console.error(error.message);
  process.exit(1);
}
