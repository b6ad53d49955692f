// Writes seeded scripts for a keyed process function, one JSON case a line, for Record.java to play through Flink.
// Usage: node generate-keyed.js SEED COUNT [MAX_STEPS] > cases.jsonl
import { choices } from './random.js';

const [seed, count, maxSteps = 30] = process.argv.slice(2).map(Number);
const { int, chance, pick } = choices(seed);

const listOf = (length, make) => Array.from({ length }, make);

/** Few distinct offsets, so that timers are often set twice and deletions often hit. */
const anyOffset = () => pick(-6, -1, 0, 0, 1, 1, 3, 3, 8, 8, 20);

function anyActions(kinds) {
  const kind = pick(...kinds);
  const [set, remove] = [`set${kind}`, `delete${kind}`];
  const base =
    kind === 'Event' ? pick('time', 'time', 'time', 'watermark') : pick('now', 'now', 'now', 'time');
  const offset = anyOffset();
  const moveTimer = [
    [remove, 'state', 0],
    ['store', base, offset],
    [set, 'state', 0],
  ];
  const twice = (first, second) => [first, second].map((verb) => [verb, base, offset]);
  return pick(
    [[set, base, offset]],
    [[set, base, offset]],
    [[remove, base, offset]],
    moveTimer,
    moveTimer,
    twice(set, set),
    twice(set, remove),
    twice(remove, set),
    [['store', pick('state', base), offset]],
    [['clear']],
  );
}

function anySteps(programs) {
  const keys = ['a', 'b', 'c', 'd'].slice(0, int(1, 4));
  const disorder = pick(0, 3, 10, 30);
  let time = pick(0, 40, 1_700_000_000_000 + int(0, 999), -30);
  let watermark = -Infinity;
  let clock = 0;
  const steps = [];
  for (let left = int(4, maxSteps); left > 0; left--) {
    time += chance(0.06) ? int(10, 40) : int(0, 3);
    const next = time - int(0, 6);
    if (chance(0.6)) steps.push(['element', pick(...keys), int(0, programs - 1), time - int(0, disorder)]);
    else if (chance(0.45)) steps.push(['clock', (clock += int(1, 9))]);
    else if (next > watermark) steps.push(['watermark', (watermark = next)]);
  }
  return [...steps, ['watermark', time + 100], ['clock', clock + 100], ['watermark', time + 300]];
}

for (let i = 0; i < count; i++) {
  const kinds = pick(['Event'], ['Processing'], ['Event', 'Processing'], ['Event', 'Processing']);
  const anyProgram = (least) => listOf(int(least, 3), () => anyActions(kinds)).flat();
  const onElement = listOf(int(1, 4), () => anyProgram(1));
  const onTimer = listOf(int(0, 6), () => anyProgram(0));
  console.log(JSON.stringify({ id: `${seed}-${i}`, onElement, onTimer, steps: anySteps(onElement.length) }));
}
