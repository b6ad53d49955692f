import reports from '../data/earthquakes.jsonl?raw';
import { DEFAULTS, type Setup } from './setup';

const HOUR = 3_600_000;

/** Real reports of two networks, as magnitudes at whole hours from 31 January 2018, in the order of their last revision. */
function earthquakes(): string {
  const quakes = reports
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line) as { net: string; mag: number; time: number });
  return quakes
    .map(({ net, mag, time }) => ({ net, mag, hour: Math.floor((time - Date.UTC(2018, 0, 31)) / HOUR) }))
    .filter(({ net, hour }) => (net === 'uu' || net === 'mb') && hour < 96)
    .map(({ net, mag, hour }) => `${net}:${mag}@${hour}h`)
    .join(' ');
}

export interface Preset {
  readonly name: string;
  readonly setup: Setup;
  /** What the script's events stand for. */
  readonly legend?: string;
  /** What to look for. */
  readonly about: string;
}

const preset = (name: string, changes: Partial<Setup>, about: string, legend?: string): Preset => ({
  name,
  setup: { ...DEFAULTS, ...changes },
  about,
  legend,
});

export const PRESETS = [
  preset('Out of order', {}, 'd comes after c and is still counted, but f comes after its window has fired.'),
  preset(
    'A late correction',
    { script: 'a@2 b@7 c@13 d@5 e@21 f@3 |', outOfOrder: '2', lateness: '8' },
    'A window is kept for 8 ms after it has fired, so d corrects it. For f even that is over.',
  ),
  preset(
    'A roll-up',
    {
      script: 'a@1s b@2s c@61s d@3s W1h',
      operator: 'roll-up',
      outOfOrder: '0',
      size: '1m',
      total: '1h',
      lateness: '5m',
    },
    'Events are counted by the minute, and the counts are summed by the hour. d corrects the first minute from 2 to 3. The correction replaces the earlier result, so the hour has 4 events, and not 6.',
  ),
  preset(
    'A session merge',
    { script: 'a@0 b@15 c@27 d@8 |', outOfOrder: '0', lateness: '30', window: 'session' },
    'A session ends after 10 ms with no event. d comes late, and fills the gap between two of them.',
  ),
  preset(
    'Early results',
    { script: 'a@1 b@4 c@7 d@9 e@16 f@22 |', outOfOrder: '2', size: '20', trigger: 'early, by count' },
    'The window shows what it has at every second event, and once more at its end.',
  ),
  preset(
    'The earthquakes',
    { script: `${earthquakes()} |`, outOfOrder: '6h', lateness: '12h', size: '1d', result: 'their count' },
    "Each result is the number of one network's quakes in one day.",
    'These are real reports from the USGS, in the order of their last revision. In uu:1.5@33h, uu is the network ' +
      '(uu is Utah, mb Montana), 1.5 the magnitude, and 33h the hours since 31 January 2018 began, in UTC.',
  ),
  preset(
    'A funnel',
    {
      script: 'x:view@1 y:view@2 x:pay@8 x:cart@5 y:cart@9 z:view@14 y:pay@17 z:cart@20 |',
      operator: 'funnel',
    },
    'x completes the funnel, although the payment arrives before the cart. y pays too late, and z never does.',
    'The shoppers x, y and z view a thing, put it in the cart and pay.',
  ),
  preset(
    'De-duplication',
    { script: 'a@0 b@2 a@3 b@1 a@6 c@9 a@12 a@18 |', operator: 'dedupe' },
    'An event passes at once, unless a twin of it has passed less than 10 ms away. So a@12 passes again.',
    'Events of one name are copies of one message.',
  ),
  preset(
    'A join',
    {
      script: 'x:ad@1 y:ad@3 x:click@6 z:click@9 z:ad@7 y:click@19 x:ad@25 |',
      operator: 'join',
      type: 'left',
    },
    "Each ad is paired with its user's clicks in the next 10 ms, whichever of the two arrives first. A left join also gives the ads that get none.",
    'The users x, y and z see ads, and some click.',
  ),
];
