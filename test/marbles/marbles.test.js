import { map, pipe } from 'rxjs';
import { configure } from 'rxjs-marbles';
import * as w from 'rxjs-windowing';
import * as kit from 'rxjs-windowing/marbles';
import { TestScheduler } from 'rxjs/testing';
import { describe, expect, it } from 'vitest';
import { layOutTranscript } from '../../marbles/diagram/layout.ts';
import { byKey, itself } from '../support.js';

const { play, inputs, outputs } = kit;
const tens = w.windowAll(w.tumbling(10));
const sessions = pipe(w.windowAll(w.session(10)), w.allowedLateness(30));
const merge = play('a@0 b@15 W26 c@8 W60 d@3', sessions);

describe('play', () => {
  it('gives data', () => {
    const result = {
      key: undefined,
      window: { start: 0, end: 10 },
      value: ['a'],
      timing: 'onTime',
      firing: 0,
      replaces: [],
    };
    expect(play('a@1 W9 d@3 |', tens)).toStrictEqual([
      { token: 'a@1', caused: [] },
      {
        token: 'W9',
        caused: [
          { kind: 'result', ...result, timestamp: 9 },
          { kind: 'watermark', timestamp: 9 },
        ],
      },
      { token: 'd@3', caused: [{ kind: 'late', key: undefined, value: 'd', timestamp: 3 }] },
      { token: '|', caused: [{ kind: 'complete' }] },
    ]);
  });

  it('gives a compact text', () => {
    expect(play('a@1 b@12 c@4 W9 d@3 |', tens).toString()).toMatchInlineSnapshot(`
      "a@1 b@12 c@4 W9 -> [0,10)=[a,c]
      d@3 -> late(d@3)
      | -> [10,20)=[b]"
    `);
  });

  it('takes a table of values, and tells by their names', () => {
    const values = { p: { key: 'u', ms: 5 }, q: { key: 'u', ms: 7 } };
    const transcript = play(
      'p@-1s q@-500 |',
      pipe(byKey(w.tumbling('1s')), w.aggregateWindow(w.maxBy((e) => e.ms))),
      { values },
    );
    expect(transcript[2].caused[0].value).toBe(values.q);
    expect(String(transcript)).toBe('p@-1s q@-500 | -> u:[-1s,0)=q');
  });

  it('writes different values differently', () => {
    const odd = [1, '1', 1n, null, 'null', 'a b', [1], new Set([1]), new Date(1), { a: 1 }];
    expect(
      String(
        play(
          'a',
          map(() => odd),
        ),
      ),
    ).toBe('a -> [1,"1",1n,null,"null","a b",[1],Set[1],Date(1),{a:1}]');
  });

  it('ends although timers never do', () => {
    const ticking = pipe(w.windowAll(w.globalWindow()), w.withTrigger(w.continuousProcessingTimeTrigger(5)));
    expect(String(play('a +6', ticking))).toBe('a +6 -> global=[a] at 6');
    expect(() => play('a +1d', ticking, { maxOutputs: 50 })).toThrow(/over 50 outputs/);
  });

  it.each([
    ['a@1 b@x', /"b@x" at position 5: a timestamp must be .*\na@1 b@x\n {4}\^\^\^/],
    ['a@', /"a@" at position 1/],
    ['a@1 W', /"W" at position 5: a watermark must be/],
    ['+-5', /a clock step must be at least 0/],
    ['a@1 | b@2', /"b@2" at position 7: nothing can follow/],
    ['a@1|', /"a@1\|" at position 1: write one of/],
    ['x:y:z@1', /write one of/],
  ])('refuses %s', (script, message) => expect(() => play(script, tens)).toThrow(message));

  it('refuses a name that the table lacks', () =>
    expect(() => play('toString@1', tens, { values: {} })).toThrow(/has no "toString"/));
});

describe('expectTranscript', () => {
  const right = String(merge);

  it('passes the right text, however it is indented', () =>
    expect(() => kit.expectTranscript(merge, `\n  ${right}\n`)).not.toThrow());

  it.each([
    ['a value', right.replace('[a,b,c]', '[a,c,b]')],
    ['a bound', right.replace('[0,25)', '[0,26)')],
    ['a timing', right.replace(' late replaces', ' replaces')],
    ['what is replaced', right.replace(' [15,25)\n', '\n')],
    ['a late element', right.replace(' -> late(d@3)', '')],
    ['the step', right.replace('c@8 ->', 'c@8 W60 ->')],
    ['all', ''],
  ])('fails on %s', (_, wrong) => expect(() => kit.expectTranscript(merge, wrong)).toThrow(/differs/));

  it('marks the difference in a diagram', () => {
    expect(() => kit.expectTranscript(play('a@1 W9 b@2', tens), 'a@1 W9 -> [0,10)=[b]\nb@2 -> late(b@2)'))
      .toThrowErrorMatchingInlineSnapshot(`
      [AssertionError: The transcript differs at the rows marked ">":

             0         2        4         6        8         10
        a@1       o
      > W9   [===============================================)  [0,10)=[a] on time
        b@2  ..........x.....................................|  too late for any window

      step 2
        expected: a@1 W9 -> [0,10)=[b]
        actual:   a@1 W9 -> [0,10)=[a]]
    `);
  });
});

describe('marbles', () => {
  const run = (input, operator, expected) => () =>
    new TestScheduler(kit.strictMarbles.assertDeepEqual).run(({ cold, expectObservable }) => {
      expectObservable(cold(...inputs(input)).pipe(operator)).toBe(...expected);
    });

  it('work with TestScheduler alone', () =>
    expect(run('a@1 +5 W9 - #', tens, outputs('- +5 [0,10)=[a]; W9 - #'))).not.toThrow());

  it.each([
    '- [0,10)=[b]; W9 |',
    '- [0,10)=[a] W9 |',
    '- W9; [0,10)=[a] |',
    '- [0,10)=[a] |',
    '- [0,10)=[a] early; W9 |',
    '- [0,10)=[a] #1; W9 |',
    '- x:[0,10)=[a]; W9 |',
    '- [0,10)=[a]; W9',
    '- [0,10)=[a]; W9 #',
    '- - [0,10)=[a]; W9 |',
    '',
  ])('fail on "%s"', (wrong) => {
    expect(run('a@1 W9 |', tens, outputs(wrong))).toThrow(/marbles differ/);
    const { marbles } = configure(kit.strictMarbles);
    expect(
      marbles((m) => m.expect(m.cold(...inputs('a@1 W9 |')).pipe(tens)).toBeObservable(...outputs(wrong))),
    ).toThrow(/marbles differ/);
  });

  it('tell a notification from a look-alike', () => {
    expect(run('W9', itself, ['w', { w: w.watermark(9) }])).not.toThrow();
    expect(run('W9', itself, ['w', { w: { kind: 'watermark', timestamp: 9 } }])).toThrow(/marbles differ/);
  });

  it('fail on wrong subscriptions', () => {
    const { marbles } = configure(kit.strictMarbles);
    const test = marbles((m) => {
      const source = m.cold('-|');
      m.expect(source).toBeObservable('-|');
      m.expect(source).toHaveSubscriptions('^-!');
    });
    expect(test).toThrow(/values differ/);
  });

  it.each(['early', 'a;', '; a'])('refuse the expectation "%s"', (script) =>
    expect(() => outputs(script)).toThrow(/Bad token/),
  );
});

describe('diagrams', () => {
  const timesInWindows = (script, operator) =>
    layOutTranscript(play(script, operator)).rows.flatMap(({ box }) =>
      box ? [box.members.map(({ time }) => time)] : [],
    );

  it('draws text', () =>
    expect(kit.toTextDiagram(merge)).toMatchInlineSnapshot(`
    "      0       5       10      15      20      25      30
    a@0   o
    b@15                          o
    W26   [===============)..........................|       [0,10)=[a] on time
          ........................[===============)..|       [15,25)=[b] on time
    c@8   .............o.............................|
          [~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~)..|       [0,25)=[a,b,c] late, replaces [0,10) [15,25)
    W60   .................................................
    d@3   .....x...........................................  too late for any window"
  `));

  it('names each timing in the SVG, and draws what is replaced', () => {
    const svg = kit.toSvg(merge);
    for (const text of ['>[0,10)=[a] on time<', 'late, replaces [0,10) [15,25)', '>too late for any window<'])
      expect(svg).toContain(text);
    expect(svg.match(/class="arrow"/g)).toHaveLength(2);
  });

  describe('of a chain', () => {
    const chain = (...between) =>
      pipe(
        w.windowAll(w.tumbling('1m')),
        w.allowedLateness('2h'),
        w.aggregateWindow(w.countOf()),
        ...between,
        w.windowAll(w.tumbling('1h')),
        w.aggregateWindow(w.sumOf((count) => count.value ?? count)),
      );
    const boxesOf = (transcript) =>
      layOutTranscript(transcript).rows.flatMap(({ box, text }) => (box ? [[text, box.replaces]] : []));

    it('shows a correction on its way through both stages, and leaves the transcript as it is', () => {
      const transcript = play('a@1s b@2s c@61s W1h d@3s', chain());
      expect(`${transcript}`).toBe('a@1s b@2s c@61s W1h -> [0,1h)=3\nd@3s -> [0,1h)=4 late #1');
      expect(boxesOf(transcript)).toEqual([
        ['[0,1m)=2 on time, to the next stage', []],
        ['[1m,2m)=1 on time, to the next stage', []],
        ['[0,1h)=3 on time', []],
        ['[0,1m)=3 late, replaces the 2 in the next stage', [3]],
        ['[0,1h)=4 late, replaces the 3', [5]],
      ]);
      expect(layOutTranscript(transcript).to).toBe(120_000);
      expect(kit.toTextDiagram(transcript)).toContain('~>  [0,1h)=4');
    });

    it('claims no timing for a result that has been mapped, and no replacing after a flush', () => {
      const mapped = chain(w.mapValues(({ value }) => value));
      expect(boxesOf(play('a@1s W1m b@2s', mapped)).at(-1)[0]).toBe(
        '[0,1m)=2, replaces the 1 in the next stage',
      );
      expect(boxesOf(play('a@1s ! b@2s |', chain())).flatMap(([, replaces]) => replaces)).toEqual([]);
    });
  });

  const evicting = (evictor) => pipe(tens, w.withEvictor(evictor));

  it.each([
    ['a@1 a@3 a@5 a@7 |', evicting(w.countEvictor(2)), [[5, 7]]],
    ['a@9 a@3 a@1 a@7 |', evicting(w.timeEvictor(3)), [[9, 7]]],
    ['a@1 a@1 a@1 |', evicting(w.countEvictor(2)), [[1, 1]]],
    [
      'a@1 a@2 a@3 a@4',
      w.windowAll(w.countWindow(2)),
      [
        [1, 2],
        [3, 4],
      ],
    ],
    ['a@1 ! a@2 |', tens, [[1], [2]]],
    [
      'a@1 a@2 a@3 |',
      pipe(
        w.filterValues((_, time) => time !== 2),
        tens,
        w.values(),
      ),
      [[1, 3]],
    ],
    ['x:a@1 y:a@2 x:a@3 |', byKey(w.tumbling(10)), [[1, 3], [2]]],
    [
      'a +3 a +3 a +9',
      pipe(w.windowAll(w.tumbling(10, { time: 'processing' })), w.withEvictor(w.countEvictor(1))),
      [[6]],
    ],
  ])('draws the very elements that a result lists, of equal ones too: %s', (script, operator, times) =>
    expect(timesInWindows(script, operator)).toEqual(times),
  );

  it('draws no more dots in a window than its result lists', () => {
    const best = pipe(w.windowAll(w.tumbling(10)), w.aggregateWindow(w.topK(3, (value) => value)));
    // Which two of the three 5s were taken cannot be told, so the 7 is drawn alone.
    expect(timesInWindows('5@1 5@3 7@5 5@7 |', best)).toEqual([[5]]);
    expect(timesInWindows('5@1 1@3 7@5 5@7 |', best)).toEqual([[1, 5, 7]]);
  });

  it('draws windows too long for exact milliseconds', () => {
    const transcript = play('a@1h |', w.windowAll(w.tumbling(9e15)));
    expect(kit.toSvg(transcript) + kit.toTextDiagram(transcript)).not.toMatch(/NaN|undefined/);
  });

  it("escapes users' text", () => {
    const svg = kit.toSvg(play('<script>:"&@1 <@2 \0@3 |', byKey(w.tumbling(10))));
    expect(svg).not.toMatch(/<script|"&[^#]|\0|><</);
  });

  it.each(['', '|', 'a', 'W5', 'WInfinity', 'a@1700000000000 |', 'a@-5d b@900d |'])(
    'draws "%s"',
    (script) => {
      const transcript = play(script, w.windowAll(w.countWindow(2)));
      expect(kit.toSvg(transcript) + kit.toTextDiagram(transcript)).not.toMatch(/NaN|undefined/);
    },
  );
});

describe('contract checks', () => {
  const broken = (problems) => problems.map(({ contract }) => contract);
  const list = {
    createAccumulator: () => [],
    add: (all, value) => (all.push(value), all),
    merge: (all, other) => (all.push(...other), all),
    getResult: (all) => [...all],
  };
  const shared = [];

  it('pass a sound aggregator', () => expect(kit.checkAggregator(list)).toEqual([]));

  it.each([
    ['merge is associative', { ...w.sumOf(itself), merge: (a, b) => (a + b) / 2 }],
    [
      'merge does not change its second argument',
      { ...list, merge: (all, other) => (all.push(...other.splice(0)), all) },
    ],
    ['commutative: the order of adds does not matter', { ...list, commutative: true }],
    ['getResult does not hand out the live accumulator', { ...list, getResult: itself }],
    [
      'createAccumulator gives a new accumulator each time',
      { ...list, merge: undefined, createAccumulator: () => shared },
    ],
    [
      'what merge returns shares nothing changeable with its second argument',
      { ...list, merge: (a, b) => (a.length ? list.merge(a, b) : b) },
    ],
    ['does not throw', { ...list, add: (_, value) => value.x.y }],
  ])('find an aggregator that breaks "%s"', (contract, aggregator) =>
    expect(broken(kit.checkAggregator(aggregator, { cases: 20 }))).toContain(contract),
  );

  it.each([
    w.tumbling(7),
    w.sliding(10, 3),
    w.sliding(3, 10),
    w.session(5),
    w.calendar('month'),
    w.trailing(4),
    w.countWindow(2),
  ])('pass $name', (assigner) => expect(kit.checkAssigner(assigner)).toEqual([]));

  it('find a window that does not hold its element', () => {
    const truncating = {
      assignWindows: (_, time) => [{ start: time - (time % 10), end: time - (time % 10) + 10 }],
    };
    expect(kit.checkAssigner(truncating)).toEqual([
      { contract: 'a window holds its element', example: expect.stringMatching(/@-\d+ gets/) },
    ]);
  });

  it.each([
    w.eventTimeTrigger(),
    w.purging(w.countTrigger(2)),
    w.deltaTrigger(3, (a, b) => Math.abs(a - b)),
    w.afterWatermark({
      early: w.anyOf(w.timeoutTrigger(3), w.continuousEventTimeTrigger(4)),
      late: w.countTrigger(2),
    }),
  ])('pass $name', (trigger) => expect(kit.checkTrigger(trigger, { cases: 60 })).toEqual([]));

  let count = 0;
  const setting = (delay) => (time, context) => (context.setTimer('event', time + delay), 'continue');
  it.each([
    [
      'keeps its state in the context, not in itself',
      { onElement: () => (++count % 3 ? 'continue' : 'fire') },
    ],
    ['runs without an error', { onElement: () => 'FIRE' }],
    ['hears the timers that it sets', { onElement: (_v, time, _w, context) => setting(1)(time, context) }],
    [
      'runs without an error',
      {
        onElement: (_v, time, _w, context) => setting(0)(time, context),
        onEventTime: (time, _w, context) => setting(0)(time, context),
      },
    ],
    [
      'has state that a checkpoint can hold',
      { onElement: (_v, _t, _w, context) => ((context.state = itself), 'continue') },
    ],
  ])('find a trigger that breaks "%s"', (contract, trigger) =>
    expect(broken(kit.checkTrigger(trigger, { cases: 10 }))).toContain(contract),
  );
});
