// Plays a recorded case of Flink's keyed process operator through keyedProcess.
import { isDeepStrictEqual } from 'node:util';
import { Subject, VirtualTimeScheduler } from 'rxjs';
import * as w from 'rxjs-windowing';

const watermarkOf = (context) => (context.watermark === -Infinity ? null : context.watermark);

const verbs = {
  store: (context, at) => (context.state = at),
  setEvent: (context, at) => context.setTimer('event', at),
  deleteEvent: (context, at) => context.deleteTimer('event', at),
  setProcessing: (context, at) => context.setTimer('processing', at),
  deleteProcessing: (context, at) => context.deleteTimer('processing', at),
};

/** What Scripted.java does. */
function scripted(spec) {
  const timersFired = new Map();

  function call(cause, time, actions, context) {
    const report = [cause, context.key, time, context.state ?? null, watermarkOf(context), context.now()];
    for (const [verb, from, offset] of actions) {
      const base = { time, now: context.now(), watermark: watermarkOf(context), state: context.state }[from];
      if (verb === 'clear') context.state = undefined;
      else if (typeof base === 'number') verbs[verb](context, base + offset);
    }
    return [report];
  }

  return {
    onElement: ({ program }, context) => call('element', context.timestamp, spec.onElement[program], context),
    onTimer({ kind, time }, context) {
      const turn = timersFired.get(context.key) ?? 0;
      timersFired.set(context.key, turn + 1);
      return call(kind, time, spec.onTimer[turn] ?? [], context);
    },
  };
}

/**
 * Flink leaves open the order of different keys' timers for one time. So each key's rows are compared in their order,
 * and across keys, the causes and how far in time the rows have come.
 */
function canonical(rows) {
  const byKey = {};
  const furthest = {};
  const progress = rows.map((row) => {
    const [cause, key, time] = row;
    if (cause === 'watermark' || cause === 'error') return row;
    (byKey[key] ??= []).push(row);
    furthest[cause] = Math.max(furthest[cause] ?? -Infinity, time);
    return [cause, furthest[cause]];
  });
  return { byKey, progress };
}

/**
 * The deliberate difference. Flink stamps an output with its cause's time even if the watermark has passed that, and
 * gives a processing timer's output no timestamp. Here no output is behind a watermark that was passed on.
 */
function expectedStamp(flinkStamp, passedOn) {
  return flinkStamp === null ? 'ahead of the watermark' : Math.max(flinkStamp, passedOn + 1);
}

export function firstDifference(spec) {
  const scheduler = new VirtualTimeScheduler();
  const source = new Subject();
  let rows = [];
  let passedOn = -Infinity;
  const subscription = source
    .pipe(w.keyedProcess((element) => element.key, { ...scripted(spec), scheduler }))
    .subscribe({
      next(output) {
        if (w.isWatermark(output)) {
          passedOn = output.timestamp;
          rows.push(['watermark', passedOn]);
        } else {
          const isFree = output.value[0] === 'processing' && output.timestamp > passedOn;
          rows.push([...output.value, isFree ? 'ahead of the watermark' : output.timestamp]);
        }
      },
      error: (error) => rows.push(['error', String(error)]),
    });

  try {
    for (const [i, step] of spec.steps.entries()) {
      const before = passedOn;
      rows = [];
      if (step[0] === 'element') source.next(w.stamped({ key: step[1], program: step[2] }, step[3]));
      if (step[0] === 'watermark') source.next(w.watermark(step[1]));
      const clock = step[0] === 'clock' ? step[1] : scheduler.frame;
      scheduler.maxFrames = clock;
      scheduler.flush();
      scheduler.frame = clock;

      const want = spec.expected[i].map((row) =>
        row[0] === 'watermark' ? row : [...row.slice(0, -1), expectedStamp(row.at(-1), before)],
      );
      if (!isDeepStrictEqual(canonical(rows), canonical(want))) {
        return `step ${i} ${JSON.stringify(step)}: got ${JSON.stringify(rows)}, Flink gave ${JSON.stringify(want)}`;
      }
    }
  } finally {
    subscription.unsubscribe();
  }
}
