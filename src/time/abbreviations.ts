import { HOUR } from '../model/duration';

/** The four zones of the United States, which RFC 2822 names. */
const AMERICAN = /^[ECMP][SD]T$/;

/** The places that do go by one of those names. Peru, Chile and others have such initials only by chance. */
const NAMESAKES = /China|Cuba|Philip/;

/** What a zone goes by, from its long name: the initials, with and without "Standard". */
export function abbreviationsOf(longName: string): string[] {
  const name = longName
    .replace('European Standard', 'E')
    .replace(/Tai\w+/, 'China')
    .replace(/Moscow S\w+ T/, 'MSK')
    .replace('Alaska', 'AK');
  return [name, name.replace('Standard', '')]
    .map((words) => words.replace(/[^A-Z]/g, ''))
    .filter((initials) => NAMESAKES.test(name) || !AMERICAN.test(initials));
}

/** The offset from UTC, for the names that RFC 2822 gives a meaning everywhere. */
export function standardOffsetOf(abbreviation: string): number | undefined {
  if (/^(UTC?|GMT)$/.test(abbreviation)) return 0;
  if (!AMERICAN.test(abbreviation)) return undefined;
  const eastern = abbreviation[1] === 'D' ? -4 : -5;
  return (eastern - 'ECMP'.indexOf(abbreviation[0])) * HOUR;
}
