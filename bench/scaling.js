// How the cost follows the overlap and the length of the stream.
import { fastestInTurns, isolated, printTable, ratio } from './measure.js';
import { scaled } from './settings.js';
import { workloads } from './workloads.js';

function secondsOf(compared) {
  return fastestInTurns(
    compared.map((workload) => () => isolated('speed.js', 'time', ['package', workload])),
  ).map(({ eventsPerSecond, results }, i) => ({
    time: compared[i].events / eventsPerSecond,
    items: compared[i].events + results,
  }));
}

export function report() {
  // Long enough to fill an hour's window, and with one slide, so that both give as many results an element.
  const sliding = { ...workloads.sliding, events: scaled(10_000_000) };
  const [narrow, wide] = secondsOf([60_000, 3_600_000].map((size) => ({ ...sliding, size })));
  const tenfold = (workload) => {
    const [short, long] = secondsOf([1e6, 1e7].map(scaled).map((events) => ({ ...workload, events })));
    return ratio(long.time, short.time);
  };
  printTable(
    'Scaling',
    ['change', 'time'],
    [
      [
        '3,600 windows an element to 60, per element and result',
        ratio(wide.time / wide.items, narrow.time / narrow.items),
      ],
      ['ten times the events, tumbling', tenfold(workloads.tumbling)],
      ['ten times the events, sliding', tenfold(workloads.sliding)],
      ['ten times the events, sessions', tenfold(workloads.sessions)],
    ],
  );
}
