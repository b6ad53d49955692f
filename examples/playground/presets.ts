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

const changes: Record<string, Partial<Setup>> = {
  'Out of order': {},
  'A late correction': { script: 'a@2 b@7 c@13 d@5 e@21 f@3 |', outOfOrder: '2', lateness: '8' },
  'A session merge': { script: 'a@0 b@15 c@27 d@8 |', outOfOrder: '0', lateness: '30', window: 'session' },
  'Early results': {
    script: 'a@1 b@4 c@7 d@9 e@16 f@22 |',
    outOfOrder: '2',
    size: '20',
    trigger: 'early, by count',
  },
  'The earthquakes': {
    script: `${earthquakes()} |`,
    outOfOrder: '6h',
    lateness: '12h',
    size: '1d',
    result: 'their count',
  },
};

export const PRESETS = Object.entries(changes).map(([name, change]) => ({
  name,
  setup: { ...DEFAULTS, ...change },
}));
