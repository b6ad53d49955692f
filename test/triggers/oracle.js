// Sessions and triggers worked out the slow way, from the manual, with no code of the package.
// A rule has no timers and changes nothing in place: it maps its progress to new progress, and says which alarms that
// progress stands for. `at` has the session's `last` millisecond, `expiry`, own `time` and `unshown` elements, and
// the `watermark`, the `clock` and the element's `timestamp`.

const defined = (list) => list.filter((item) => item !== undefined);
const least = (list) => (defined(list).length ? Math.min(...defined(list)) : undefined);
const ended = (at, kind = at.time) => kind === 'event' && at.last <= at.watermark;
const rings = (rule, progress, at, kind, time) =>
  rule.alarms(progress, at).some((alarm) => alarm.kind === kind && alarm.time === time);
const ringIfSet = (rule, progress, at, kind, time) =>
  rings(rule, progress, at, kind, time) ? rule.ring(progress, at, kind, time) : { progress };
const alarm = (kind, time) => (time === undefined ? [] : [{ kind, time }]);

const base = { alarms: () => [], merge: () => undefined, restart: () => undefined };

const neverTrigger = () => ({ ...base, element: () => ({}) });

const countTrigger = (count) => ({
  ...base,
  element: (seen = 0) => (seen + 1 >= count ? { fire: true } : { progress: seen + 1 }),
  merge: (counts) => defined(counts).reduce((a, b) => a + b, 0),
});

const timeoutTrigger = (wait) => ({
  ...base,
  element: (due, at) => ({ progress: due ?? at.clock + wait - 1 }),
  alarms: (due) => alarm('processing', due),
  ring: () => ({ fire: true }),
  merge: least,
});

const atEnd = (kind) => ({
  ...base,
  element: (due, at) => (ended(at, kind) ? { progress: due, fire: true } : { progress: at.last }),
  alarms: (due) => alarm(kind, due),
  ring: () => ({ fire: true }),
  restart: (due, at) => (kind === at.time ? due : undefined),
});

// As in Flink, a tick that was cut short by a session's end stays where it is when the session grows.
function continuous(kind, interval) {
  const tickAt = (time, at) => {
    const next = kind === at.time ? Math.min(time, at.last) : time;
    return { next, tick: next };
  };
  return {
    element(progress = {}, at) {
      if (ended(at)) return { progress, fire: true };
      const from = kind === 'event' ? at.timestamp : at.clock;
      const first = tickAt((Math.floor(from / interval) + 1) * interval, at);
      return { progress: { ...(progress.next === undefined ? first : progress), end: at.last } };
    },
    alarms: ({ tick, end } = {}, at) => [...alarm(kind, tick), ...alarm(at.time, end)],
    ring(progress, at, rung, time) {
      if (rung !== at.time || time !== at.last)
        return { progress: { ...progress, ...tickAt(time + interval, at) }, fire: true };
      const tick = rung === kind ? undefined : progress.tick;
      return { progress: { next: progress.next, tick }, fire: true };
    },
    merge(all, at) {
      const next = least(all.map((progress) => progress?.next));
      return next === undefined ? undefined : tickAt(next, at);
    },
    restart({ tick, end } = {}, at) {
      const ticksAtEnd = kind === at.time && tick === at.last;
      return { end: ticksAtEnd ? tick : end };
    },
  };
}

function purging(rule) {
  const purged = (answer) => ({ ...answer, purge: answer.purge || answer.fire });
  return {
    ...rule,
    element: (...args) => purged(rule.element(...args)),
    ring: (...args) => purged(rule.ring(...args)),
  };
}

function together(rules) {
  const each = (progress, act) => rules.map((rule, i) => act(rule, progress?.[i], i));
  return {
    each,
    join: (answers) => ({
      progress: answers.map((answer) => answer.progress),
      fire: answers.some((answer) => answer.fire),
      purge: answers.some((answer) => answer.purge),
    }),
    alarms: (progress, at) => each(progress, (rule, own) => rule.alarms(own, at)).flat(),
    merge: (all, at) =>
      rules.map((rule, i) =>
        rule.merge(
          all.map((progress) => progress?.[i]),
          at,
        ),
      ),
    restart: (progress, at) => each(progress, (rule, own) => rule.restart(own, at)),
  };
}

function anyOf(...rules) {
  const all = together(rules);
  const settle = (answers, at) => {
    const answer = all.join(answers);
    return answer.fire ? { ...answer, progress: all.restart(answer.progress, at) } : answer;
  };
  return {
    ...all,
    element: (progress, at) =>
      settle(
        all.each(progress, (rule, own) => rule.element(own, at)),
        at,
      ),
    ring: (progress, at, kind, time) =>
      settle(
        all.each(progress, (rule, own) => ringIfSet(rule, own, at, kind, time)),
        at,
      ),
  };
}

function afterWatermark({ early = neverTrigger(), late = countTrigger(1) } = {}) {
  const deadline = {
    ...base,
    alarms: (due, at) => alarm(at.time, due),
    ring: (due, at) => ({ fire: due === at.last || at.unshown > 0 }),
  };
  const all = together([early, late, deadline]);
  return {
    ...all,
    element([ofEarly, ofLate, due] = [], at) {
      if (ended(at)) {
        const answer = late.element(ofLate, at);
        return { ...answer, progress: [ofEarly, answer.progress, answer.fire ? due : at.expiry] };
      }
      const answer = early.element(ofEarly, at);
      return { ...answer, progress: [answer.progress, undefined, at.last] };
    },
    ring(progress, at, kind, time) {
      const answer = all.join(all.each(progress, (rule, own) => ringIfSet(rule, own, at, kind, time)));
      if (kind !== at.time || time !== at.last) return answer;
      return { ...answer, progress: answer.progress.with(0, undefined) };
    },
  };
}

/** Under the names of the package's triggers. */
export const rules = {
  neverTrigger,
  countTrigger,
  timeoutTrigger,
  eventTimeTrigger: () => atEnd('event'),
  processingTimeTrigger: () => atEnd('processing'),
  continuousEventTimeTrigger: (interval) => continuous('event', interval),
  continuousProcessingTimeTrigger: (interval) => continuous('processing', interval),
  purging,
  anyOf,
  afterWatermark,
};

/** For each step, the firings that it causes, as `key [start,end) ids`. */
export function expectedFirings({ gap, time, lateness, rule }, steps) {
  let sessions = [];
  let watermark = -Infinity;
  let clock = 0;
  let firings;
  const expiryOf = ({ end }) => end - 1 + (time === 'event' ? lateness : 0);
  const at = (session, timestamp) => {
    const { end, unshown } = session;
    return { last: end - 1, expiry: expiryOf(session), time, unshown, watermark, clock, timestamp };
  };

  function obey(session, { progress, fire, purge }) {
    session.progress = progress;
    if (fire && session.ids.length) firings.push(describeFiring(session.key, session, session.ids));
    if (fire || purge) session.unshown = 0;
    if (purge) session.ids = [];
  }

  function advance(kind, upTo) {
    for (const session of sessions) {
      const limit = kind === time ? Math.min(upTo, expiryOf(session)) : upTo;
      for (;;) {
        const alarms = rule.alarms(session.progress, at(session));
        const next = least(alarms.filter((alarm) => alarm.kind === kind).map((alarm) => alarm.time));
        if (!(next <= limit)) break;
        obey(session, rule.ring(session.progress, at(session), kind, next));
      }
    }
    if (kind === time) sessions = sessions.filter((session) => expiryOf(session) > upTo);
  }

  function add({ key, id }, timestamp) {
    const start = time === 'event' ? timestamp : clock;
    const own = { start, end: start + gap };
    const met = sessions.filter((other) => other.key === key && other.start <= own.end && other.end >= start);
    if (!met.length && time === 'event' && expiryOf(own) <= watermark) return;
    const session = {
      key,
      start: Math.min(start, ...met.map((other) => other.start)),
      end: Math.max(own.end, ...met.map((other) => other.end)),
      ids: [...met.flatMap((other) => other.ids), id],
      unshown: met.reduce((sum, other) => sum + other.unshown, 1),
    };
    const before = met.map((other) => other.progress);
    const fitsInOne = met.length === 1 && met[0].start === session.start && met[0].end === session.end;
    const progress = fitsInOne || !met.length ? before[0] : rule.merge(before, at(session));
    sessions = [...sessions.filter((other) => !met.includes(other)), session];
    obey(session, rule.element(progress, at(session, timestamp)));
  }

  return steps.map((step) => {
    firings = [];
    if (step.wait) {
      for (let left = step.wait; left > 0; left--) advance('processing', clock++);
    } else if (step.kind !== 'watermark') {
      add(step.value, step.timestamp);
    } else if (step.timestamp > watermark) {
      watermark = step.timestamp;
      advance('event', watermark);
    }
    return firings.sort();
  });
}

export const describeFiring = (key, { start, end }, ids) =>
  `${key} [${start},${end}) ${ids.toSorted((a, b) => a - b)}`;
