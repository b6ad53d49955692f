// How the cost follows the overlap and the length of the stream.
import { isolated, printTable, ratio } from './measure.js';
import { workloads } from './workloads.js';

function seconds(workload) {
  const { eventsPerSecond, results } = isolated('speed.js', 'time', ['package', workload]);
  return { time: workload.events / eventsPerSecond, items: workload.events + results };
}

export function report() {
  // Long enough to fill an hour's window, and with one slide, so that both give as many results an element.
  const sliding = { ...workloads.sliding, events: 10_000_000 };
  const [narrow, wide] = [60_000, 3_600_000].map((size) => seconds({ ...sliding, size }));
  const tenfold = (workload) => {
    const [short, long] = [1e6, 1e7].map((events) => seconds({ ...workload, events }).time);
    return ratio(long, short);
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
