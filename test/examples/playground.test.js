import fc from 'fast-check';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { readScript } from '../../examples/playground/events.ts';
import { conduct } from '../../examples/playground/experiment.ts';
import { inputsOf, MENUS, pipelineOf } from '../../examples/playground/pipeline.ts';
import { PRESETS } from '../../examples/playground/presets.ts';
import { run } from '../../examples/playground/run.ts';
import { DEFAULTS, Problem } from '../../examples/playground/setup.ts';
import { drawSvg } from '../../marbles/diagram/svg.ts';
import { int, property } from '../support.js';

const storiesOf = (changes) =>
  conduct({ ...DEFAULTS, outOfOrder: '0', ...changes }).steps.map(({ story }) => story);

describe('the story', () => {
  it.each([
    [
      { script: 'a@1 d@8', window: 'sliding', size: '5', slide: '10', outOfOrder: '9' },
      'd arrives, from time 8. No open window covers time 8, so it is dropped. The watermark moves to -2.',
    ],
    [
      { script: 'a@12 b@7', window: 'sliding' },
      'b arrives, from time 7, which the watermark (11) has passed. It joins [5,15).',
    ],
    [
      { script: 'a@12 b@7' },
      'b arrives, from time 7, which the watermark (11) has passed. It is too late for any window, so it is set aside as a late event.',
    ],
    [
      { script: 'x:a@1 x:b@2 x:c@3 y:d@4 y:e@5 W9', trigger: 'count only' },
      'The source sends a watermark. The watermark moves to 9. [0,10) of x closes before its trigger fires, and drops c@3 without a result.',
    ],
    [
      { script: 'a@1 b@14 c@8 W40', window: 'session', trigger: 'count only', every: '5', outOfOrder: '9' },
      'The source sends a watermark. The watermark moves to 40. [1,24) closes before its trigger fires, and drops a@1, b@14 and c@8 without a result.',
    ],
    [
      { script: 'a@1 b@6 c@12 d@8', window: 'trailing', outOfOrder: '4' },
      'd arrives, from time 8. It opens [-1,9), which inherits a@1 and b@6. It also joins [3,13).',
    ],
    [
      { script: 'a@1 W1', window: 'trailing', trigger: 'count only' },
      'The source sends a watermark. The watermark moves to 1. [-8,2) closes before its trigger fires, without a result for a@1, which other windows may show.',
    ],
    [
      { script: 'a@20 W25 b@17', window: 'trailing' },
      'b arrives, from time 17, which the watermark (25) has passed. No open window covers it, so it is set aside as a late event. One that opens later may still inherit it.',
    ],
    [
      { script: 'a@1 b@1', trigger: 'count, purging' },
      'b arrives, from time 1. It joins [0,10). [0,10) fires, early, and is emptied.',
    ],
    [
      { script: 'a@1 !' },
      'A flush asks for the events that no result has shown yet. [0,10) fires, early, and is emptied.',
    ],
    [
      { script: 'a@1 !keep' },
      'A flush asks for the events that no result has shown yet. [0,10) fires, early.',
    ],
    [
      { script: 'a@1 !keep !' },
      'A flush asks for the events that no result has shown yet. Nothing comes out.',
    ],
    [
      { script: 'a@1 a@3 a@5 a@7 |', evictor: 'by count' },
      'The stream ends, which closes every open window. The evictor removes a@1 and a@3 from [0,10), which then fires, on time.',
    ],
    [
      { script: 'a@5 b@5', window: 'count', size: '2' },
      'b arrives, from time 5. It joins the count window. The count window fires, and is emptied.',
    ],
    [
      { script: 'a@5 b@2', window: 'session', outOfOrder: '9' },
      'b arrives, from time 2. It joins [5,15), which grows to [2,15).',
    ],
    [
      { script: 'a@1 W0' },
      'The source sends a watermark, which is not ahead of the last one. Nothing comes out.',
    ],
    [
      { script: 'a@54h', size: '1d', outOfOrder: '90m' },
      'a arrives, from time 54h. It joins [48h,72h). The watermark moves to 1 ms before 52h 30m.',
    ],
    [
      { script: 'x:click@6 x:ad@4', operator: 'join', outOfOrder: '4' },
      'ad of x arrives, from time 4. Out comes x: ad@4 with click@6.',
    ],
    [
      { script: 'a@0 a@6', operator: 'dedupe' },
      'a arrives, from time 6. One of the same key and name has passed too close to that time, so it is dropped as a duplicate. The watermark moves to 5.',
    ],
    [
      { script: 'x:cart@11 x:view@0 x:view@9 W30', operator: 'funnel', outOfOrder: '20' },
      'The source sends a watermark. The watermark moves to 30. Out comes x: view@9 → cart@11, abandoned.',
    ],
  ])('of the last step of %o', (changes, story) => expect(storiesOf(changes).at(-1)).toBe(story));
});

it.each([
  [{ script: 'a@1 a@3 a@5 a@7 |', evictor: 'by count' }, [5, 7]],
  [{ script: 'view@1 view@2 cart@4 |', operator: 'funnel' }, [2, 4]],
  [{ script: 'a@1 a@2 |', operator: 'dedupe' }, [1]],
  [{ script: 'a@1 click@3 |', operator: 'join' }, [1, 3]],
])('draws a box around the events that an output is made of: %o', (changes, times) => {
  const boxes = conduct({ ...DEFAULTS, ...changes }).layout.rows.flatMap(({ box }) => box ?? []);
  expect(boxes.map(({ members }) => members.map(({ time }) => time))).toEqual([times]);
});

const anyScript = fc
  .array(
    fc.tuple(
      int(0, 15),
      int(0, 4),
      int(0, 14),
      fc.constantFrom('x', 'y'),
      fc.constantFrom('view', 'cart', 'pay', 'click'),
    ),
    {
      maxLength: 25,
      size: 'max',
    },
  )
  .map((steps) => {
    let time = 20;
    const tokens = steps.map(([choice, pace, delay, key, name]) => {
      time += pace;
      return [`W${time - delay}`, `+${pace}`, '!', '!keep'][choice] ?? `${key}:${name}@${time - delay}`;
    });
    return `${tokens.join(' ')} |`;
  });

const anySetup = (amount) =>
  fc
    .record({
      script: anyScript,
      ...Object.fromEntries(MENUS.map(({ field, options }) => [field, fc.constantFrom(...options)])),
      ...Object.fromEntries(
        ['outOfOrder', 'size', 'slide', 'total', 'every', 'keep', 'lateness', 'within'].map((field) => [
          field,
          amount,
        ]),
      ),
    })
    .map((changes) => ({ ...DEFAULTS, ...changes }));

it('tells of the results that the code to copy gives, and of every event that the stage drops', () =>
  property(anySetup(fc.constantFrom('1', '2', '2', '4', '12')), (any) => {
    const setup = {
      ...any,
      operator: 'windows',
      slide: +any.size % +any.slide && any.window === 'cumulating' ? '1' : any.slide,
    };
    const { steps } = conduct(setup);
    const { eventTime, job } = pipelineOf(setup);
    const [stage, ...rest] = job.operators(setup.script.includes(':'));
    let dropped = 0;
    const metrics = { value: w.withMetrics(({ droppedUnshown }) => (dropped = droppedUnshown)) };
    const plain = run(readScript(setup.script), () => [eventTime, stage, metrics, ...rest]);
    expect(steps.map(({ effects }) => effects)).toEqual(plain);
    expect(steps.some(({ story }) => story.includes('without a result'))).toBe(dropped > 0);
  }));

it('shows the events that the story says a window inherits, and none that it says are dropped', () =>
  property(anySetup(fc.constantFrom('2', '4', '12')), (any) => {
    let serial = 0;
    const script = any.script.replace(/!\S* /g, '').replace(/:\w+/g, () => `:e${serial++}`);
    const window = any.window === 'cumulating' ? 'trailing' : any.window;
    const { steps } = conduct({ ...any, script, window, operator: 'windows', result: 'the elements' });
    const listed = steps.flatMap(({ effects }) => effects.filter(({ kind }) => kind === 'result'));
    const shown = new Set(listed.flatMap(({ value }) => value.map(({ name }) => name)));
    const dropped = steps.flatMap(({ token, story }) => {
      const text = /is dropped|too late/.test(story) ? token : '';
      return `${text} ${story.match(/drops .*? without/g) ?? ''}`.match(/\be\d+/g) ?? [];
    });
    expect(dropped.filter((name) => shown.has(name))).toEqual([]);
    const inherited = [
      ...steps
        .map(({ story }) => story)
        .join()
        .matchAll(/opens (\S+), which inherits (.*?)\./g),
    ];
    if (any.evictor !== 'none' || any.trigger !== 'at the end' || !inherited.length) return;
    for (const [, bounds, text] of inherited) {
      const own = listed.filter(({ window: { start, end } }) => `[${start},${end})` === bounds);
      const names = own.flatMap(({ value }) => value.map(({ name }) => name));
      expect(names).toEqual(expect.arrayContaining(text.match(/\be\d+/g)));
    }
  }));

describe('a roll-up', () => {
  it('tells that the correction replaces the earlier result, and gives 4', () => {
    const { steps } = conduct(PRESETS.find(({ name }) => name === 'A roll-up').setup);
    expect(steps[3].story).toMatch(
      /this correction, 3, replaces the earlier result, 2, and is not added to it\.$/,
    );
    expect(steps[4].story).toMatch(/The second stage's \[0,1h\) fires, on time, with the sum 4\.$/);
  });

  it('draws both stages, and ends with the results of the code to copy', () =>
    property(anySetup(fc.constantFrom('0', '4', '12')), (any) => {
      const setup = { ...any, operator: 'roll-up', size: '4', total: '12' };
      const { eventTime, job } = pipelineOf(setup);
      const plain = run(readScript(setup.script), () => [
        eventTime,
        ...job.operators(setup.script.includes(':')),
      ]);
      const results = (effects) => effects.filter(({ kind }) => kind === 'result');
      const sums = (effects) =>
        results(effects).flatMap(({ isPassedOn, key, window, value, timing }) =>
          isPassedOn ? [] : [[key, window, value, timing]],
        );
      const drawn = conduct(setup).steps.flatMap(({ effects }) => effects);
      expect(sums(drawn)).toEqual(sums(plain.flat()));
      expect(drawn.some(({ isPassedOn }) => isPassedOn)).toBe(sums(drawn).length > 0);
    }));
});

it('labels a duplicate in the diagram', () => {
  const { layout } = conduct({ ...DEFAULTS, operator: 'dedupe', script: 'a@5 a@2 a@6' });
  expect(layout.rows.slice(-2).map(({ text }) => text)).toEqual([
    'duplicate, dropped',
    'duplicate, dropped; watermark 1',
  ]);
});

describe('what is typed', () => {
  const messageOf = (changes) => {
    try {
      conduct({ ...DEFAULTS, ...changes });
    } catch (error) {
      return error.message;
    }
  };

  it.each([
    ['size', 'x', /such as (.*) \(/, (example) => example],
    ['script', 'a@x', /such as (.*) \(/, (example) => `a@${example}`],
    ['script', 'x:y:z@1', /one of (.*), with/, (example) => example],
    ['script', 'a', /as in (.*)/, (example) => example],
  ])('may be anything that the message for the %s "%s" suggests', (field, text, pattern, write) => {
    const examples = pattern.exec(messageOf({ [field]: text }))[1].split(/, | or /);
    expect(examples.flatMap((example) => messageOf({ [field]: write(example) }) ?? [])).toEqual([]);
  });

  it.each(["'5s'", '"5s"', '5 s', ' 5s '])('may be %s', (size) =>
    expect(conduct({ ...DEFAULTS, size }).program).toContain("tumbling('5s')"),
  );

  it.each([{ size: '1.5' }, { size: '1.5ms' }, { lateness: '0.0015s' }, { script: 'a@-1.5ms' }])(
    'is refused, and not rounded, for %o',
    (changes) => expect(messageOf(changes)).toMatch(/whole milliseconds/),
  );
});

it('draws any set-up, or names the field that is wrong by its label', () => {
  const amounts = [
    '1',
    '1',
    '2',
    '2',
    '5',
    '5',
    '10',
    '10',
    '1d',
    '1.5s',
    '9000000000000000',
    '0',
    '-1',
    '2.5',
    '',
    'x',
  ];
  const amount = fc.oneof(
    { arbitrary: fc.constantFrom(...amounts.slice(0, 11)), weight: 5 },
    fc.constantFrom(...amounts),
  );
  property(anySetup(amount), (setup) => {
    let experiment;
    try {
      experiment = conduct(setup);
    } catch (error) {
      expect(error).toBeInstanceOf(Problem);
      const { label } = inputsOf(setup).find(({ field }) => field === error.field);
      expect(error.message).toMatch(new RegExp(`^${label} `));
      return;
    }
    const stories = experiment.steps.map(({ story }) => story).join('\n');
    expect(drawSvg(experiment.layout, stories, { width: 330 }, Infinity)).not.toMatch(/NaN|undefined|object/);
  });
});
