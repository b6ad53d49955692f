import fc from 'fast-check';
import * as w from 'rxjs-windowing';
import { Temporal } from 'temporal-polyfill';
import { expect, it } from 'vitest';
import { int, property, resultsOf } from '../support.js';

const HOUR = 3_600_000;
const windowAt = (time, unit, options) => w.calendar(unit, options).assignWindows(0, time)[0];

it.each([
  ['a short day', 'day', { timeZone: 'America/New_York' }, '2024-03-10T12:00Z', '2024-03-10T05:00Z', 23],
  ['a long day', 'day', { timeZone: 'America/New_York' }, '2024-11-03T12:00Z', '2024-11-03T04:00Z', 25],
  [
    'a day of 23.5 hours',
    'day',
    { timeZone: 'Australia/Lord_Howe' },
    '2024-10-06T05:00Z',
    '2024-10-05T13:30Z',
    23.5,
  ],
  [
    'a missing midnight',
    'day',
    { timeZone: 'America/Sao_Paulo' },
    '2018-11-04T12:00Z',
    '2018-11-04T03:00Z',
    23,
  ],
  [
    'a midnight inside the skip',
    'day',
    { timeZone: 'America/Toronto' },
    '1919-03-31T12:00Z',
    '1919-03-31T04:30Z',
    23.5,
  ],
  [
    'a repeated midnight',
    'day',
    { timeZone: 'America/Havana' },
    '2023-11-05T05:30Z',
    '2023-11-05T04:00Z',
    25,
  ],
  [
    'the day after a missing one',
    'day',
    { timeZone: 'Pacific/Apia' },
    '2011-12-30T10:00Z',
    '2011-12-30T10:00Z',
    24,
  ],
  [
    'a repeated hour, first',
    'hour',
    { timeZone: 'America/New_York' },
    '2024-11-03T05:30Z',
    '2024-11-03T05:00Z',
    1,
  ],
  [
    'a repeated hour, again',
    'hour',
    { timeZone: 'America/New_York' },
    '2024-11-03T06:30Z',
    '2024-11-03T06:00Z',
    1,
  ],
  [
    'the hour before a day is repeated',
    'hour',
    { timeZone: 'Pacific/Kwajalein' },
    '1969-09-30T12:45Z',
    '1969-09-30T12:00Z',
    1,
  ],
  [
    'an hour off the hour',
    'hour',
    { timeZone: 'Asia/Kathmandu' },
    '2024-01-01T00:00Z',
    '2023-12-31T23:15Z',
    1,
  ],
  [
    'six hours that last seven',
    'hour',
    { timeZone: 'Europe/Paris', every: 6 },
    '2024-10-27T01:30Z',
    '2024-10-26T22:00Z',
    7,
  ],
  ['a week from Monday', 'week', {}, '2024-03-10T12:00Z', '2024-03-04T00:00Z', 168],
  ['a week from Sunday', 'week', { weekStartsOn: 'sunday' }, '2024-03-10T12:00Z', '2024-03-10T00:00Z', 168],
  ['a decade', 'year', { every: 10 }, '2024-03-10T12:00Z', '2020-01-01T00:00Z', 3653 * 24],
])('finds %s', (_, unit, options, time, start, hours) => {
  expect(windowAt(Date.parse(time), unit, options)).toEqual({
    start: Date.parse(start),
    end: Date.parse(start) + hours * HOUR,
  });
});

/** An instant within two days of a change of the clocks, if the zone has had one. */
const anyMoment = fc
  .tuple(
    fc.constantFrom(...Intl.supportedValuesOf('timeZone')),
    int(1e11, 2e12),
    fc.oneof(int(-8, 8), int(-192, 192)),
    int(-1, 1),
  )
  .map(([timeZone, time, quarters, nudge]) => {
    const zoned = Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO(timeZone);
    return (zoned.getTimeZoneTransition('previous') ?? zoned)
      .add({ minutes: quarters * 15 })
      .add({ milliseconds: nudge });
  });

it('agrees with Temporal on days and longer, in all zones', () =>
  property(anyMoment, int(1, 7), (moment, weekStartsOn) => {
    const { timeZoneId: timeZone, epochMilliseconds: time } = moment;
    const date = moment.toPlainDate();
    const periods = {
      day: [date, { days: 1 }],
      week: [date.subtract({ days: (date.dayOfWeek - weekStartsOn + 7) % 7 }), { weeks: 1 }],
      month: [date.with({ day: 1 }), { months: 1 }],
      quarter: [date.with({ day: 1, month: date.month - ((date.month - 1) % 3) }), { months: 3 }],
      year: [date.with({ day: 1, month: 1 }), { years: 1 }],
    };
    for (const [unit, [first, length]] of Object.entries(periods)) {
      // Where the clocks go back over midnight, the date is shown again after the next day has begun.
      const bounds = [first, first.add(length), first.add(length).add(length)].map(
        (day) => day.toZonedDateTime(timeZone).epochMilliseconds,
      );
      const [start, end] = bounds.slice(time < bounds[1] ? 0 : 1);
      expect(windowAt(time, unit, { timeZone, weekStartsOn })).toEqual({ start, end });
    }
  }));

it('agrees with Temporal on hours, and leaves no gap between them', () =>
  property(anyMoment, ({ timeZoneId: timeZone, epochMilliseconds: time }) => {
    const window = windowAt(time, 'hour', { timeZone });
    const wall = (instant) => Temporal.Instant.fromEpochMilliseconds(instant).toZonedDateTimeISO(timeZone);
    const onTheHour = (instant) =>
      wall(instant).minute === 0 || wall(instant).offset !== wall(instant - 1).offset;
    expect([onTheHour(window.start), onTheHour(window.end), window.end - window.start < 2 * HOUR]).toEqual([
      true,
      true,
      true,
    ]);
    expect(windowAt(window.end, 'hour', { timeZone }).start).toBe(window.end);
    expect(windowAt(window.start, 'hour', { timeZone })).toEqual(window);
    for (let inside = window.start + HOUR / 4; inside < window.end; inside += HOUR / 4)
      expect(wall(inside).minute).not.toBe(0);
  }));

it('files each hour under its local day when the clocks change', () => {
  const hours = Array.from({ length: 71 }, (_, i) =>
    w.stamped(i, Date.parse('2024-03-09T05:00Z') + i * HOUR),
  );
  const days = resultsOf(
    hours,
    w.windowAll(w.calendar('day', { timeZone: 'America/New_York' })),
    w.aggregateWindow(w.countOf()),
  );
  expect(days.map(({ value }) => value)).toEqual([24, 23, 24]);
});
