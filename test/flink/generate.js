// Writes seeded window scripts, one JSON case a line, for Record.java to play through Flink.
// Usage: node generate.js SEED COUNT [MAX_STEPS] > cases.jsonl
import { choices } from './random.js';

const [seed, count, maxSteps = 30] = process.argv.slice(2).map(Number);
const { int, chance, pick } = choices(seed);

function anyWindow() {
  const time = chance(0.25) ? 'processing' : 'event';
  const type = pick(
    'tumbling',
    'tumbling',
    'sliding',
    'sliding',
    'sliding',
    'session',
    'session',
    'dynamicSession',
    'global',
  );
  const offsetWithin = (period) => (chance(0.5) ? 0 : int(1 - period, period - 1));
  const size = int(1, 20);
  const slide = int(1, 12);
  if (type === 'tumbling') return { type, time, size, offset: offsetWithin(size) };
  if (type === 'sliding') return { type, time, size, slide, offset: offsetWithin(slide) };
  if (type === 'session') return { type, time, gap: int(2, 10) };
  return type === 'global' ? { type } : { type, time };
}

const merges = (window) => window.type === 'session' || window.type === 'dynamicSession';

function anyTrigger(window) {
  const options = [
    { type: 'count', count: int(1, 4) },
    { type: 'count', count: int(2, 5) },
  ];
  if (!merges(window)) options.push({ type: 'delta', threshold: int(1, 6) });
  if (window.time === 'event')
    options.push({ type: 'eventTime' }, { type: 'continuousEventTime', interval: int(2, 7) });
  if (window.time === 'processing')
    options.push({ type: 'processingTime' }, { type: 'continuousProcessingTime', interval: int(2, 7) });
  const trigger = window.type === 'global' && chance(0.05) ? { type: 'never' } : pick(...options);
  return chance(0.35) ? { type: 'purging', of: trigger } : trigger;
}

// Flink leaves the order of a merged window's elements open, so only the time evictor is used on sessions.
function anyEvictor(window) {
  const after = chance(0.4);
  const byTime = { type: 'time', keep: int(1, 10), after };
  if (merges(window)) return byTime;
  return pick(
    byTime,
    { type: 'count', count: int(1, 4), after },
    { type: 'delta', threshold: int(1, 6), after },
  );
}

function anySteps(spec) {
  const processing = spec.window.time === 'processing';
  const continuous = JSON.stringify(spec.trigger ?? '').includes('continuous');
  const keys = ['a', 'b', 'c'].slice(0, int(1, 3));
  const disorder = pick(0, 3, 10, 30);
  // Flink's continuous triggers align to the interval with a truncating %, which is off for negative times.
  let time = pick(40, 40, 1_700_000_000_000 + int(0, 999), continuous ? 40 : -30);
  let watermark = -Infinity;
  let clock = 0;
  const steps = [];
  for (let left = int(4, maxSteps); left > 0; left--) {
    time += chance(0.06) ? int(10, 40) : int(0, 3);
    const next = time - int(0, 6);
    if (chance(0.72)) steps.push(['element', pick(...keys), int(2, 12), time - int(0, disorder)]);
    else if (chance(processing ? 0.85 : 0.1)) steps.push(['clock', (clock += int(1, 12))]);
    else if (next > watermark) steps.push(['watermark', (watermark = next)]);
  }
  return [...steps, ['watermark', time + 100], ['clock', clock + 100]];
}

// Flink 2.2 drops a session's contents when a new element's window equals the merged window (see README.md).
function mayLoseElementsInFlink({ window, steps }) {
  if (window.type !== 'dynamicSession') return false;
  const earlier = [];
  let clock = 0;
  for (const step of steps) {
    if (step[0] === 'clock') clock = step[1];
    if (step[0] !== 'element') continue;
    const [, key, gap, timestamp] = step;
    const start = window.time === 'processing' ? clock : timestamp;
    const sameKey = earlier.filter((e) => e.key === key);
    if (sameKey.some((e) => e.start === start) && sameKey.some((e) => e.end === start + gap)) return true;
    earlier.push({ key, start, end: start + gap });
  }
  return false;
}

for (let i = 0; i < count; i++) {
  const spec = { id: `${seed}-${i}`, window: anyWindow() };
  if (spec.window.type === 'global' ? chance(0.97) : chance(0.4)) spec.trigger = anyTrigger(spec.window);
  if (chance(0.25)) spec.evictor = anyEvictor(spec.window);
  if (spec.window.time === 'event' && chance(0.5)) spec.allowedLateness = int(1, 25);
  do spec.steps = anySteps(spec);
  while (mayLoseElementsInFlink(spec));
  console.log(JSON.stringify(spec));
}
