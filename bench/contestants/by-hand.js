// Loops written for these workloads alone, with no RxJS, lateness or checks.
import { DISORDER } from '../workloads.js';

export function run(workload, forEachEvent, emit) {
  const { add, advance } = (workload.type === 'session' ? sessions : slices)(workload, emit);
  const clock = { latest: -Infinity };
  forEachEvent((event) => {
    add(event);
    if (event.time > clock.latest) advance((clock.latest = event.time) - DISORDER - 1);
  });
  advance(Infinity);
}

/** Sums by slice and key. A sliding window adds up its slices one by one. */
function slices({ size, slide = size }, emit) {
  const bySlice = new Map();
  const overlap = size / slide;
  let next = Infinity;

  function sumsUpTo(last) {
    if (overlap === 1) return bySlice.get(last);
    const sums = new Map();
    for (let slice = last - overlap + 1; slice <= last; slice++) {
      bySlice.get(slice)?.forEach((sum, key) => sums.set(key, (sums.get(key) ?? 0) + sum));
    }
    return sums;
  }

  return {
    add({ key, value, time }) {
      const slice = Math.floor(time / slide);
      let sums = bySlice.get(slice);
      if (!sums) {
        bySlice.set(slice, (sums = new Map()));
        next = Math.min(next, slice);
      }
      sums.set(key, (sums.get(key) ?? 0) + value);
    },
    advance(watermark) {
      for (; bySlice.size && (next + 1) * slide - 1 <= watermark; next++) {
        sumsUpTo(next)?.forEach((sum) => emit(sum));
        bySlice.delete(next - overlap + 1);
      }
    },
  };
}

/** A short list of sessions for each key, and a bucket of sessions for each millisecond at which one may end. */
function sessions({ size: gap }, emit) {
  const byKey = new Map();
  const byEnd = new Map();
  let next = Infinity;

  function file(session) {
    const bucket = byEnd.get(session.end);
    if (bucket) bucket.push(session);
    else byEnd.set(session.end, [session]);
    next = Math.min(next, session.end);
  }

  return {
    add({ key, value, time }) {
      let list = byKey.get(key);
      if (!list) byKey.set(key, (list = []));
      let merged;
      for (let i = list.length - 1; i >= 0; i--) {
        const session = list[i];
        if (session.start > time + gap || session.end < time) continue;
        const other = merged ?? { start: time, end: time + gap, sum: value };
        if (merged) list.splice(list.indexOf(merged), 1)[0].list = undefined;
        session.start = Math.min(session.start, other.start);
        session.end = Math.max(session.end, other.end);
        session.sum += other.sum;
        merged = session;
      }
      if (merged) return;
      list.push({ start: time, end: time + gap, sum: value, list });
      file(list.at(-1));
    },
    advance(watermark) {
      for (; byEnd.size && next - 1 <= watermark; next++) {
        for (const session of byEnd.get(next) ?? []) {
          if (!session.list) continue;
          if (session.end > next) file(session);
          else emit(session.list.splice(session.list.indexOf(session), 1)[0].sum);
        }
        byEnd.delete(next);
      }
    },
  };
}
