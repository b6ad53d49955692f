import fc from 'fast-check';
import * as w from 'rxjs-windowing';
import { Temporal } from 'temporal-polyfill';
import { expect, it } from 'vitest';
import { int, property } from '../support.js';

const HOUR = 3_600_000;
const windowAt = (time, unit, options) => w.calendar(unit, options).assignWindows(0, time)[0];

it.each([
  ['a short business day', 'day', '5h', '2024-03-30T12:00Z', '2024-03-30T04:00Z', 23],
  ['the small hours', 'day', '5h', '2024-03-31T02:59Z', '2024-03-30T04:00Z', 23],
  ['a day from the evening before', 'day', '-2h', '2024-07-01T20:00Z', '2024-07-01T20:00Z', 24],
  ['a start that the clocks skip', 'day', '150m', '2024-03-31T12:00Z', '2024-03-31T01:00Z', 23.5],
  ['a start that they show twice', 'day', '150m', '2024-10-27T01:15Z', '2024-10-27T00:30Z', 25],
  ['hours from half past, repeated', 'hour', '30m', '2024-10-27T01:45Z', '2024-10-27T01:30Z', 1],
  ['a month from the 15th', 'month', '14d', '2024-02-10T00:00Z', '2024-01-14T23:00Z', 31 * 24],
])('has %s in Berlin', (_, unit, offset, time, start, hours) =>
  expect(windowAt(Date.parse(time), unit, { offset, timeZone: 'Europe/Berlin' })).toEqual({
    start: Date.parse(start),
    end: Date.parse(start) + hours * HOUR,
  }),
);

it('starts a day when the wall clock first reads its offset or more, around any change of the clocks', () =>
  property(
    fc.constantFrom('Europe/Berlin', 'America/Sao_Paulo', 'Australia/Lord_Howe'),
    int(1e12, 1.5e12),
    int(-30, 30),
    int(-2 * HOUR, 5 * HOUR),
    (timeZone, near, hours, offset) => {
      const zoned = (time) => Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO(timeZone);
      const dayOf = (time) => Math.floor((time + zoned(time).offsetNanoseconds / 1e6 - offset) / (24 * HOUR));
      const time = zoned(near).getTimeZoneTransition('previous').epochMilliseconds + hours * HOUR;
      const { start, end } = windowAt(time, 'day', { timeZone, offset });
      const day = dayOf(start);
      expect(start <= time && time < end).toBe(true);
      expect([dayOf(start - 1), dayOf(end - 1), dayOf(end)]).toEqual([day - 1, day, day + 1]);
      expect(windowAt(end, 'day', { timeZone, offset }).start).toBe(end);
    },
  ));

it('keeps the name that checkpoints hold, unless it has an offset', () =>
  expect([undefined, 0, '5h'].map((offset) => w.calendar('day', { offset }).name)).toEqual([
    'calendar(1 day, UTC, 1)',
    'calendar(1 day, UTC, 1)',
    'calendar(1 day, UTC, 1, 18000000)',
  ]));

it.each(['05:00', 8e15])('refuses the offset %s', (offset) =>
  expect(() => w.calendar('month', { offset })).toThrow(/^offset must be/),
);
