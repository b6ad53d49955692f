// The pipelines behind fixtures/format-2: those of format 1, and those that it could not hold.
// A case that has a fixture never changes.
import { ignoreElements, map, merge, pipe } from 'rxjs';
import { casesFor as casesOfFormat1 } from '../format-1/cases.js';

const EVENTS = `x:1@1 y:2@3 x:3@12 +1 x:4@4 y:5@14 W2 / x:6@27 W9 x:7@11 +2 y:8@17 x:9@13 W13 y:10@21 /
  x:11@19 +4 y:12@22 W19 x:13@24 / y:14@26 +9 W29 x:15@33 W70 y:16@72 |`;
const PAIRS = `x:1@1 >x:2@0 y:3@4 >z:4@5 x:5@12 W6 >x:6@11 / >W4 >x:7@7 y:8@15 W13 >W10 >y:9@14 /
  x:12@17 >W19 W22 z:13@25 >| |`;

// Enough keys, at times large enough, for columns that are written as steps and columns that repeat.
const WIDE = `a:1@5001 b:2@5003 c:3@5002 d:4@5007 e:5@5004 / a:6@5005 b:7@5006 c:8@5009 d:9@5008 e:10@5001 /
  a:11@5012 W5009 b:12@5013 |`;

const keyOf = (element) => element.key;
const valueOf = (element) => element.value;
const isEven = (element) => element.value % 2 === 0;

function newCases(w) {
  const stage = (assigner, aggregator, scheduler) =>
    pipe(w.keyedWindow(keyOf, assigner, { scheduler, id: 'windows' }), w.aggregateWindow(aggregator));
  const sum = w.sumOf(valueOf);
  const summing = {
    ttl: 12,
    onElement({ value }, context) {
      context.state = (context.state ?? 0) + value;
      context.setTimer('event', context.timestamp + 6);
      context.setTimer('processing', context.now() + 5);
    },
    onTimer: ({ kind }, { key, state }) => [[kind, key, state]],
  };
  const pipelines = {
    'keyed-process': ({ scheduler }) => w.keyedProcess(keyOf, { ...summing, scheduler }),
    dedupe: ({ scheduler }) => w.dedupe(keyOf, 10, { scheduler }),
    funnel: ({ scheduler }) => w.funnel(keyOf, [() => true, isEven, isEven], { within: 15, scheduler }),
    'in-time-order': ({ scheduler }) => w.inTimeOrder({ scheduler }),
    'capped-sessions': ({ scheduler }) => stage(w.session(9, { maxDuration: 14 }), sum, scheduler),
    'ended-sessions': ({ scheduler }) => stage(w.session(9, { endsWith: isEven }), sum, scheduler),
    'new-aggregators': ({ scheduler }) => {
      const fields = { even: w.where(isEven, sum), exact: w.distinctCountOf(valueOf, { exact: true }) };
      return stage(w.sliding(20, 10), fields, scheduler);
    },
  };
  const liveView = ({ scheduler }) =>
    pipe(
      stage(w.tumbling(10), sum, scheduler),
      w.liveView({ keep: 30, every: 1 }),
      map(({ rows }) => rows.map(({ key, window, value }) => [key, window.start, value])),
    );
  const asOfJoin = ({ scheduler, second }) =>
    w.asOfJoin(second, { leftKey: keyOf, rightKey: keyOf, scheduler });
  const earlyTriggers = {
    count: w.countTrigger(2),
    timeout: w.timeoutTrigger(2),
    clock: w.continuousProcessingTimeTrigger(3),
    watermark: w.continuousEventTimeTrigger(4),
  };
  const windows = { tumbling: w.tumbling(20), sliding: w.sliding(20, 10), sessions: w.session(9) };
  const earlyCases = Object.entries(windows).flatMap(([windowName, assigner]) =>
    Object.entries(earlyTriggers).map(([triggerName, early]) => {
      const pipeline = ({ scheduler }) =>
        pipe(
          w.keyedWindow(keyOf, assigner, { scheduler }),
          w.withTrigger(w.afterWatermark({ early })),
          w.aggregateWindow(sum),
        );
      return [`early-${windowName}-by-${triggerName}`, { script: EVENTS, pipeline }];
    }),
  );
  const keeping = ({ scheduler }) => w.keyedWindow(keyOf, w.tumbling(10), { scheduler });
  return [
    ...earlyCases,
    ['many-keys', { script: WIDE, pipeline: keeping }],
    ...Object.entries(pipelines).map(([name, pipeline]) => [name, { script: EVENTS, pipeline }]),
    // The wait between views is not saved, so each cut is made when none runs, and is followed by a wait.
    ['live-view', { script: EVENTS.replaceAll('/', '+3 / +3'), pipeline: liveView }],
    ['as-of-join', { script: PAIRS, pipeline: asOfJoin }],
  ].map(([name, testCase]) => [`operators/${name}`, { ...testCase, clockShift: 0, isNew: true }]);
}

export const casesFor = (w) => new Map([...casesOfFormat1(w), ...newCases(w)]);

/** Small state is always saved whole. This adds a stage that emits nothing, and holds the given keys. */
export function withBallast(w, testCase, keys = []) {
  const keeping = ({ scheduler }) =>
    pipe(
      w.keyedWindow((key) => key, w.globalWindow(), { id: 'ballast', scheduler }),
      w.aggregateWindow(w.countOf()),
    );
  const pipeline = (tools) => (source) =>
    merge(testCase.pipeline(tools)(source), keeping(tools)(merge(keys, source.pipe(ignoreElements()))));
  return { ...testCase, pipeline };
}
