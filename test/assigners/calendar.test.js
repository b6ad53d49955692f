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

/** Temporal has no notion of a date that the clocks return to. The last test is for those. */
function isNearRepeatedDate(moment) {
  const change = moment.add({ days: 3 }).getTimeZoneTransition('previous');
  return !!change && Temporal.PlainDate.compare(change.subtract({ seconds: 1 }), change) > 0;
}

it('agrees with Temporal on days and longer, in all zones', () =>
  property(anyMoment, int(1, 7), (moment, weekStartsOn) => {
    const { timeZoneId: timeZone, epochMilliseconds: time } = moment;
    const date = moment.toPlainDate();
    fc.pre(!isNearRepeatedDate(moment));
    const periods = {
      day: [date, { days: 1 }],
      week: [date.subtract({ days: (date.dayOfWeek - weekStartsOn + 7) % 7 }), { weeks: 1 }],
      month: [date.with({ day: 1 }), { months: 1 }],
      quarter: [date.with({ day: 1, month: date.month - ((date.month - 1) % 3) }), { months: 3 }],
      year: [date.with({ day: 1, month: 1 }), { years: 1 }],
    };
    for (const [unit, [first, length]] of Object.entries(periods)) {
      const [start, end] = [first, first.add(length)].map(
        (day) => day.toZonedDateTime(timeZone).epochMilliseconds,
      );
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

it.each([
  ['America/St_Johns', '2006-10-29T02:31Z'],
  ['America/St_Johns', '1988-10-30T01:31Z'],
  ['America/St_Johns', '2009-11-01T02:31Z'],
  ['America/Goose_Bay', '2006-10-29T03:01Z'],
  ['America/Moncton', '2005-10-30T03:01Z'],
  ['Antarctica/Casey', '2010-03-04T15:00Z'],
  ['America/Sao_Paulo', '2018-02-18T02:00Z'],
  ['America/Havana', '2023-11-05T05:00Z'],
  ['Pacific/Chatham', '2024-04-06T14:00Z'],
])(
  'keeps each instant in a window of its own date where the clocks of %s go back at %s',
  (timeZone, change) => {
    const clocks = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'short' });
    const minutes = Array.from({ length: 600 }, (_, i) => Date.parse(change) + (i - 300) * 60_000);
    const walls = minutes.map((time) => Date.parse(`${clocks.format(time)}Z`));
    const periods = [
      ['hour', { every: 3 }, (wall) => Math.floor(wall / (3 * HOUR))],
      ['day', {}, (wall) => new Date(wall).getUTCDate()],
      ['week', { weekStartsOn: 'sunday' }, (wall) => Math.floor((wall / (24 * HOUR) + 4) / 7)],
      ['month', {}, (wall) => new Date(wall).getUTCMonth()],
    ];
    for (const [unit, options, periodOf] of periods) {
      const { assignWindows } = w.calendar(unit, { timeZone, ...options });
      const windows = minutes.map((time) => assignWindows(0, time)[0]);
      const turns = minutes.filter((_, i) => i && periodOf(walls[i]) !== periodOf(walls[i - 1]));
      const inside = (bounds) =>
        [...new Set(bounds)].filter((time) => time > minutes[0] && time <= minutes.at(-1));
      expect(inside(windows.map(({ start }) => start))).toEqual(turns);
      expect(inside(windows.map(({ end }) => end))).toEqual(turns);
      expect(minutes.filter((time, i) => time < windows[i].start || time >= windows[i].end)).toEqual([]);
    }
  },
);
