const MONTHS = 'janfebmaraprmayjunjulaugsepoctnovdec';

// After an offset, RFC 9557 and RFC 2822 may name the zone.
const ZONE_NAME = /(z|gmt|[+-]\d\d:?\d\d)(?:\[.*| \(.*\)| [a-z]+)$/i;

// So does Go, perhaps by a number, and adds its monotonic clock.
const GO_SUFFIX = /( [+-]\d{4}) [a-z+-]\w+(?: m=\S+)?$/i;

// systemd puts the weekday before an ISO date.
const WEEKDAY_BEFORE_YEAR = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]* (?=\d{4})/i;

// ISO 8601 without its separators.
const BASIC = /^(\d{4})-?(\d\d)-?(\d\d)t(\d+)/i;

const YEAR_FIRST = /^(\d{4})[/.](\d\d?)[/.]/;

// C's asctime, git and `date` put the year after the time.
const YEAR_LAST = /( \d\d?:.+)( \d{4})\b/;

// A weekday may lead in both.
const MONTH_FIRST = /^(?:[a-z]+ )?([a-z]+) (\d\d?)(?= \d)/i;
const DAY_FIRST = /^[a-z, ]*(\d\d?)[ /-]([a-z]{3})[a-z]*(?! \d\d:)[ /-](\d{4}|\d\d)(?:[ :]|$)/i;

const TWELVE_HOURS = / (0?\d|1[0-2])(:[\d:.,]+) ?([ap])m\b/i;

const BEFORE_LONE_DIGIT = /[ t+-](?=\d\b)/gi;

/** Rewrites the usual spellings of a date, step by step, as ISO 8601. The caller checks what comes of it. */
export function toIso(text: string): string {
  return text
    .replace(/^\[|]$/g, '')
    .replace(/,?\s+(?:at )?/g, ' ')
    .replace('\u2212', '-')
    .replace(GO_SUFFIX, '$1')
    .replace(ZONE_NAME, '$1')
    .replace(/(gmt|utc)(?=[+-])/i, '')
    .replace(WEEKDAY_BEFORE_YEAR, '')
    .replace(BASIC, (_, y, m, d, time: string) => `${y}-${m}-${d}T${time.replace(/\d\d(?=\d)/g, '$&:')}`)
    .replace(YEAR_FIRST, '$1-$2-')
    .replace(YEAR_LAST, '$2$1')
    .replace(MONTH_FIRST, '$2 $1')
    .replace(DAY_FIRST, isoDate)
    .replace(TWELVE_HOURS, isoTime)
    .replace(BEFORE_LONE_DIGIT, '$&0')
    .trim();
}

function isoDate(_: string, day: string, name: string, year: string): string {
  // A name that is no month gives 0 or a fraction, which the ISO reading refuses.
  const month = MONTHS.indexOf(name.toLowerCase()) / 3 + 1;
  const century = year.length > 2 ? '' : +year < 50 ? 20 : 19;
  return `${century}${year}-${month}-${day} `;
}

function isoTime(_: string, hour: string, rest: string, half: string): string {
  const hourOfDay = (+hour % 12) + (/p/i.test(half) ? 12 : 0);
  return ` ${hourOfDay}${rest}`;
}
