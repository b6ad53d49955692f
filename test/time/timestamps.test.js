import { execFileSync } from 'node:child_process';
import dayjs from 'dayjs';
import fc from 'fast-check';
import { DateTime, Duration } from 'luxon';
import moment from 'moment';
import * as w from 'rxjs-windowing';
import { Temporal } from 'temporal-polyfill';
import { describe, expect, it } from 'vitest';
import { collect, int, itself, plays, property } from '../support.js';

const read = (raw, options) => collect([raw], w.eventTime(itself, options))[0].timestamp;
const INSTANT = 1_700_000_000_000;

describe('reading', () => {
  it.each([
    INSTANT,
    INSTANT + 0.9,
    '1700000000000',
    ' 1700000000000\r\n',
    '+1700000000000',
    1700000000000n,
    new Date(INSTANT),
    Temporal.Instant.fromEpochMilliseconds(INSTANT),
    '2023-11-14T22:13:20Z',
    ' 2023-11-14t22:13:20z ',
    '2023-11-14 23:13:20+01',
    '2023-11-14T23:13:20.000+0100',
    '2023-11-14T22:13:20,000999999Z',
    '2023-11-14 22:13:20 UTC',
    '2023-11-14 17:13:20 -05:00',
    '2023-11-15T03:58:20+05:45',
    '20231114T221320Z',
    '2023-11-14T231320.000+0100',
    '2023-11-14 23:13:20 GMT+0100',
    'Tue Nov 14 2023 23:13:20 GMT+0100 (Central European Standard Time)',
    'Tue Nov 14 22:13:20 UTC 2023',
    'Tue Nov 14 23:13:20 +0100 2023',
    '2023-11-14T23:13:20+01:00[Europe/Paris]',
    '2023-11-14 22:13:20 +0000 UTC',
    '2023-11-14T17:13:20−05:00',
    'Tue, 14 Nov 2023 22:13:20 GMT',
    '14 Nov 2023 23:13:20 +0100',
    'Tue, 14 Nov 2023 17:13:20 EST',
    'Tue, 14 Nov 23 15:13:20 PDT',
    'Tue, 14 Nov 2023 14:13:20 -0800 (PST)',
    'Tuesday, 14-Nov-23 22:13:20 GMT',
    'Tue,  14 Nov  2023 22:13:20 UT',
    '14/Nov/2023:23:13:20 +0100',
    '[14/Nov/2023:22:13:20 +0000]',
  ])('reads %o', (raw) => expect(read(raw)).toBe(INSTANT));

  it.each([
    ['2023-11-14', Date.UTC(2023, 10, 14)],
    ['2024-02-29T23:59Z', Date.UTC(2024, 1, 29, 23, 59)],
    ['20231114T22Z', Date.UTC(2023, 10, 14, 22)],
    ['2023-11-14T24:00:00Z', Date.UTC(2023, 10, 15)],
    ['2016-12-31T23:59:60Z', Date.UTC(2017, 0, 1) - 1],
    ['1969-12-31T23:59:59.5Z', -500],
    ['0001-01-01T00:00Z', -62_135_596_800_000],
    ['Sun, 6 Nov 1994 08:49 GMT', Date.UTC(1994, 10, 6, 8, 49)],
    [0, 0],
  ])('reads %o as %d', (raw, time) => expect(read(raw)).toBe(time));

  it.each([
    ['s', 1700000000.25, 1700000000250],
    ['s', 1.001, 1001],
    ['s', -0.0005, -1],
    ['s', '1700000000.1239999999', 1700000000123],
    ['us', 1700000000123999, 1700000000123],
    ['ns', 1700000000123999999n, 1700000000123],
    ['ns', '1700000000123999999', 1700000000123],
    ['ns', '-1700000000123000001', -1700000000124],
    ['ns', new Date(5), 5],
  ])('in %s reads %o as %d', (unit, raw, time) => expect(read(raw, { unit })).toBe(time));

  it('loses no millisecond in any unit', () =>
    property(int(-4e12, 4e12), (time) => {
      const given = [
        [time / 1000, 's'],
        [(time / 1000).toFixed(3), 's'],
        [time * 1000, 'us'],
        [time * 1e6, 'ns'],
        [new Date(time).toISOString()],
      ];
      for (const [raw, unit] of given) expect(read(raw, { unit })).toBe(time);
      expect(read(new Date(time).toUTCString())).toBe(Math.floor(time / 1000) * 1000);
    }));

  it('reads text without a zone as Temporal does', () =>
    property(
      fc.constantFrom('America/New_York', 'Australia/Lord_Howe', 'America/Sao_Paulo', 'Pacific/Apia'),
      int(0, 1.7e12),
      int(-8, 8),
      (timeZone, time, steps) => {
        const near = Temporal.Instant.fromEpochMilliseconds(time)
          .toZonedDateTimeISO(timeZone)
          .getTimeZoneTransition('previous');
        const wall = near.toPlainDateTime().add({ minutes: steps * 15 });
        expect(read(wall.toString(), { timeZone })).toBe(wall.toZonedDateTime(timeZone).epochMilliseconds);
      },
    ));

  it('reads asctime, which has no zone, in timeZone', () =>
    expect(read('Sun Nov  6 08:49:37 1994', { timeZone: 'UTC' })).toBe(Date.UTC(1994, 10, 6, 8, 49, 37)));

  it('reads a bare date in timeZone', () =>
    expect(read('2024-03-10', { timeZone: 'Asia/Tokyo' })).toBe(Date.UTC(2024, 2, 9, 15)));

  it("does not depend on the machine's zone", () => {
    const program = `import * as w from 'rxjs-windowing'; import { of } from 'rxjs';
      of('2024-03-10').pipe(w.eventTime((t) => t), w.windowAll(w.calendar('month')), w.values()).subscribe((r) => console.log(r.window.start));`;
    const output = execFileSync(process.execPath, ['--input-type=module', '-e', program], {
      env: { TZ: 'Pacific/Kiritimati' },
    });
    expect(+output).toBe(Date.UTC(2024, 2, 1));
  });
});

const MORNING = Date.UTC(2024, 6, 9, 8, 15, 30);

describe('the spellings of logs', () => {
  it.each([
    '2024/07/09 08:15:30',
    '2024/7/9 8:15:30',
    '2024.07.09 08:15:30',
    '2024-07-09 8:15:30',
    '2024-07-09T8:15:30Z',
    '[2024-07-09 08:15:30]',
    '[2024-07-09 08:15:30,000]',
    '[2024-07-09T08:15:30Z]',
    '[2024-07-09 08:15:30 +0000 UTC]',
    '[09/Jul/2024:08:15:30',
    '09/Jul/24:08:15:30',
    '[Tue Jul 09 08:15:30.000123 2024]',
    '09-Jul-2024 08:15:30.000',
    '9 July 2024 08:15:30',
    'Tue,9 Jul 2024 08:15:30',
    'Jul 9, 2024 8:15:30 AM',
    'Jul 9, 2024, 8:15:30\u202fAM',
    'Tuesday, July 9, 2024 at 10:15:30 AM GMT+2',
    'Jul 09 2024 08:15:30',
    '2024-07-09 8:15:30pm +12:00',
    '2024-07-09 12:15:30 AM -08:00',
    '2024-07-09 12:15:30 PM +04:00',
    '2024-07-09 13:45:30 GMT+5:30',
    'Tue Jul 9 10:15:30 2024 +0200',
    'Tue Jul  9 08:15:30 AM UTC 2024',
    '2024-07-09 08:15:30 +0000 UTC m=+12.0003',
    '2024-07-09 11:15:30.0001 +0300 +03 m=-0.5',
    '2024-07-09 16:15:30 +0800 CST',
    '20240709081530',
    'Tue 2024-07-09 08:15:30',
    'Tuesday, 2024/07/09 08:15:30',
  ])('reads %o', (raw) => expect(read(raw, { timeZone: 'UTC' })).toBe(MORNING));

  it('reads what Luxon writes, at any time', () =>
    property(
      int(0, 4e9),
      fc.constantFrom(
        'yyyy/MM/dd HH:mm:ss',
        'yyyy-M-d H:mm:ss',
        "'['yyyy.MM.dd HH:mm:ss.SSS']'",
        'MMM d, yyyy h:mm:ss a',
        "cccc, MMMM d, yyyy 'at' hh:mm:ss a ZZ",
        'ccc MMM d H:mm:ss yyyy ZZZ',
        'd MMMM yyyy, H:mm:ss',
        'yyyyMMddHHmmss',
      ),
      (seconds, format) => {
        const text = DateTime.fromSeconds(seconds, { zone: 'UTC+9', locale: 'en-US' }).toFormat(format);
        expect(read(text, { timeZone: 'Asia/Tokyo' })).toBe(seconds * 1000);
      },
    ));

  it('leaves 14 digits a number in a finer unit', () =>
    expect(read('20240709081530', { unit: 'us' })).toBe(20_240_709_081));
});

describe("a zone's abbreviation", () => {
  it.each([
    ['16:15:30 CST', 'Asia/Shanghai'],
    ['16:15:30 CST', 'Asia/Taipei'],
    ['16:15:30 PST', 'Asia/Manila'],
    ['04:15:30 CDT', 'America/Havana'],
    ['03:15:30 CST', 'America/Havana'],
    ['10:15:30 CEST', 'Europe/Berlin'],
    ['09:15:30 CET', 'Europe/Berlin'],
    ['11:15:30 eest', 'Europe/Athens'],
    ['09:15:30 BST', 'Europe/London'],
    ['08:15:30 GMT', 'Europe/London'],
    ['09:15:30 IST', 'Europe/Dublin'],
    ['13:45:30 IST', 'Asia/Kolkata'],
    ['11:15:30 MSK', 'Europe/Moscow'],
    ['16:15:30 HKT', 'Asia/Hong_Kong'],
    ['18:15:30 AEST', 'Australia/Sydney'],
    ['00:15:30 AKDT', 'America/Anchorage'],
    ['04:15:30 EDT', 'Europe/Berlin'],
    ['02:15:30 CST', 'America/Chicago'],
    ['01:15:30 MST', 'Europe/Moscow'],
    ['00:15:30 PST', 'America/Lima'],
    ['02:15:30 CST', 'America/Santiago'],
  ])('reads %s in %s', (time, timeZone) => {
    expect(read(`2024-07-09 ${time}`, { timeZone })).toBe(MORNING);
    expect(read(`Tue, 9 Jul 2024 ${time}`, { timeZone })).toBe(MORNING);
    expect(read(`Tue Jul  9 ${time} 2024`, { timeZone })).toBe(MORNING);
  });

  it.each(['CST', 'CDT', 'PST', 'PDT', 'EST', 'mst'])(
    'needs timeZone for %s, but not in RFC 2822',
    (name) => {
      const forms = ['2024-07-09 16:15:30 _', 'Tue Jul  9 16:15:30 _ 2024', 'Tue 2024-07-09 16:15:30 _'];
      for (const form of [...forms, 'Jul 9, 2024 4:15:30 PM _', '09-Jul-2024 16:15:30 _'])
        expect(() => read(form.replace('_', name))).toThrow(/is ambiguous: set timeZone/);
      for (const form of ['Tue, 9 Jul 2024 16:15:30 _', '09 Jul 2024 16:15 _'])
        expect(read(form.replace('_', name))).toBe(Date.parse(form.replace('_', name)));
    },
  );

  it.each([
    ['08:15:30 UTC', undefined],
    ['08:15:30.000123 UTC', undefined],
    ['11:15:30 +03', undefined],
    ['10:15:30 CEST', 'Europe/Berlin'],
    ['16:15:30 CST', 'Asia/Shanghai'],
  ])("reads systemd's %s", (time, timeZone) =>
    expect(read(`Tue 2024-07-09 ${time}`, { timeZone })).toBe(MORNING),
  );

  it('tells apart the two readings of a repeated hour', () => {
    const inBerlin = (name) => read(`2024-10-27 02:30 ${name}`, { timeZone: 'Europe/Berlin' });
    expect(['CEST', 'CET'].map(inBerlin)).toEqual([0, 1].map((hour) => Date.UTC(2024, 9, 27, hour, 30)));
  });

  it('means its offset all year', () =>
    property(int(1e9, 1.7e9), fc.constantFrom(['CET', 1], ['CEST', 2]), (seconds, [name, hours]) => {
      const wall = new Date((seconds + hours * 3600) * 1000).toISOString().slice(0, 19);
      expect(read(`${wall} ${name}`, { timeZone: 'Europe/Paris' })).toBe(seconds * 1000);
    }));
});

describe('the date objects of libraries', () => {
  const seconds = MORNING / 1000;
  const nanos = 123_999_999;

  it.each([
    ['Luxon', DateTime.fromMillis(MORNING + 123, { zone: 'Asia/Tokyo' })],
    ['Day.js', dayjs(MORNING + 123)],
    ['Moment', moment(MORNING + 123).utcOffset(300)],
    ['Firestore', { seconds, nanoseconds: nanos, toMillis: () => seconds * 1000 + nanos / 1e6 }],
    ["Firestore's JSON", { _seconds: seconds, _nanoseconds: nanos }],
    ['protobuf', { seconds, nanos }],
    ['protobuf with a bigint', { seconds: BigInt(seconds), nanos }],
    ['protobuf with text', { seconds: `${seconds}`, nanos }],
    ['protobuf with a Long', { seconds: { low: seconds, high: 0, toString: () => `${seconds}` }, nanos }],
  ])('reads that of %s, whatever the unit', (_, raw) => expect(read(raw, { unit: 's' })).toBe(MORNING + 123));

  it('reads protobuf with no nanos, and before 1970', () =>
    expect([{ seconds }, { seconds: -1, nanos: 5e8 }].map((raw) => read(raw))).toEqual([MORNING, -500]));
});

describe('a refusal', () => {
  it.each([
    ['2024-07-09 13:45:30 IST', /IST is no known abbreviation of timeZone/],
    ['Tue, 9 Jul 2024 17:15:30 JST', /JST is no known abbreviation of timeZone/],
    ['Dec 31 23:59:58', /it has no year/],
    ['Dec  1 23:10:05', /it has no year/],
    ['31 Dec 23:10:05', /it has no year/],
    ['Tue Dec 31 23:10:05 UTC', /it has no year/],
    ['2024-02-30 10:00', /a field is out of range/],
    ['09/07/2024 08:15:30', /a date library/],
    ['2024-07-09 13:15:30 AM', /a date library/],
    [new Date(NaN), /an object with no valid instant/],
    [DateTime.invalid('unparsable'), /an object with no valid instant/],
    [dayjs('nonsense'), /an object with no valid instant/],
    [moment.invalid(), /an object with no valid instant/],
    [Duration.fromObject({ seconds: 5 }), /an object with no valid instant/],
    [Temporal.PlainDateTime.from('2024-07-09T08:15:30'), /an object with no valid instant/],
    [{ seconds: '' }, /an object with no valid instant/],
    [{ seconds: true }, /an object with no valid instant/],
  ])('of %s names its cause', (raw, cause) =>
    expect(() => read(raw, { timeZone: 'Europe/Berlin' })).toThrow(cause),
  );
});

describe('guards', () => {
  it.each([
    NaN,
    Infinity,
    null,
    undefined,
    '',
    ' ',
    new Date(NaN),
    true,
    {},
    [5],
    'sensor 12',
    'due 2024-07-09 08:15:30 UTC',
    '03/04/2024',
    '0x10',
    '1,700',
    '12:30',
    '2024-02-30T00:00Z',
    '2023-02-29',
    '2024-13-01',
    '2024-00-10',
    '2024-01-00',
    '2024-01-01T24:01Z',
    '2024-01-01T10:60Z',
    '2024-01-01T10:00+25:00',
    '2024-01-01T10:00Zoo',
    '31 Apr 2024 10:00 GMT',
    '1 Anf 2024 10:00 GMT',
    '1 Foo 2024 10:00 GMT',
    '2024-0101',
    '20240101T1030.5Z',
    '20240101T103Z',
    { epochMilliseconds: 5n },
    { getTime: 5 },
    '2024-01-01T10:00 CET',
  ])('refuses %o, and leaves the watermark', (raw) => {
    const refused = [];
    const outputs = collect(
      [{ raw }],
      w.eventTime((e) => e.raw, { onInvalid: (invalid) => refused.push(invalid) }),
    );
    expect([outputs, refused]).toEqual([
      [],
      [{ value: { raw }, timestamp: raw, reason: expect.stringMatching(/is not a time/) }],
    ]);
  });

  it('shows the value and the fix', () => {
    expect(() => read('sensor 12')).toThrow(/"sensor 12" is not a time: use .* or set onInvalid/);
    expect(() => read('2024-03-10 08:00')).toThrow(/"2024-03-10 08:00" has no zone: set timeZone/);
    expect(() => read(1700000000123999999n)).toThrow(/1700000000123999999 is out of range: check unit/);
  });

  it('refuses a long text quickly', () => {
    for (const text of ['1'.repeat(1e6), `1 Jan 2024 10:${' ('.repeat(5e5)}`, 'z['.repeat(5e5)])
      expect(() => read(text)).toThrow(/is not a time/);
  });

  it('keeps a timestamp from the future out', () => {
    const refused = [];
    const guard = w.eventTime(itself, { maxAhead: '1h', onInvalid: ({ value }) => refused.push(value) });
    plays([guard, w.windowAll(w.tumbling(10)), w.values()], '1 9e12 2 | -> [0,10)=[1,2]');
    expect(refused).toEqual([9e12]);
  });
});
