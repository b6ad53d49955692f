// Live heap with countOf(). The keys' own strings are not counted.
import { Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { isolated, liveBytes, printTable } from './measure.js';

const START = 1_700_000_000_000;
const MILLION = 1_000_000;

function heldAfter(assigner, feed) {
  const source = new Subject();
  const before = liveBytes();
  const subscription = source
    .pipe(
      w.keyedWindow((key) => key, assigner),
      w.aggregateWindow(w.countOf()),
    )
    .subscribe();
  feed(source);
  const held = liveBytes() - before;
  subscription.unsubscribe();
  return held;
}

export function millionKeys(kind, close) {
  const keys = Array.from({ length: MILLION }, (_, k) => `user-${k}`);
  const held = heldAfter(w[kind]('1d'), (source) => {
    keys.forEach((key, k) => source.next(w.stamped(key, START + k)));
    if (close) source.next(w.watermark(2 * START));
  });
  return { held, keys: keys.length };
}

export function daySlidingBySecond(days) {
  return heldAfter(w.sliding('1d', '1s'), (source) => {
    for (let time = START; time < START + days * 86_400_000; time += 100) {
      source.next(w.stamped('one', time));
      source.next(w.watermark(time - 1));
    }
  });
}

export function report() {
  const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
  const held = (kind, close) => isolated('memory.js', 'millionKeys', [kind, close]).held;
  const day = (days) => megabytes(isolated('memory.js', 'daySlidingBySecond', [days]));
  printTable(
    'Memory, with countOf()',
    ['state', 'size'],
    [
      ['an open tumbling window', `${Math.round(held('tumbling', false) / MILLION)} bytes`],
      ['an open session', `${Math.round(held('session', false) / MILLION)} bytes`],
      ['a million keys, after their tumbling windows closed', megabytes(held('tumbling', true))],
      ['a million keys, after their sessions closed', megabytes(held('session', true))],
      ['one key, a day sliding by the second, 10 events a second, after 1.99 days', day(1.99)],
      ['the same after 19.9 days', day(19.9)],
    ],
  );
}
