// Ways to run the events of workloads.js through a pipeline. Each resolves once `take` has had every result.
import { Observable, VirtualAction, VirtualTimeScheduler } from 'rxjs';
import { iterate } from 'rxjs-windowing';
import { DISORDER } from './workloads.js';

const BURST = 20_000;
const LIVE_STEP = 100;

/** Those events one at a time, each with its position and with a second part for its key. */
class Events {
  constructor({ events, keys }) {
    this.count = events;
    this.names = Array.from({ length: keys }, (_, k) => `user-${k}`);
    this.regions = Array.from({ length: keys }, (_, k) => `region-${k % 10}`);
    this.made = 0;
    this.seed = 1;
  }

  get done() {
    return this.made === this.count;
  }

  below(limit) {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) | 0;
    return (this.seed >>> 8) % limit;
  }

  next() {
    const id = this.made++;
    const k = this.below(this.names.length);
    const time = 1_700_000_000_000 + id - this.below(DISORDER);
    return { id, key: this.names[k], region: this.regions[k], value: id % 100, time };
  }
}

/** Emits `length` events at a time, and leaves it to `later` when the next ones come. */
function inSteps(size, length, later) {
  return new Observable((subscriber) => {
    const events = new Events(size);
    function step() {
      for (let i = 0; i < length && !events.done; i++) subscriber.next(events.next());
      if (events.done) subscriber.complete();
      else later(step);
    }
    later(step);
  });
}

const drain = (results$, take) =>
  new Promise((complete, error) => results$.subscribe({ next: take, error, complete }));

export const sources = {
  /** As a socket or a file gives them: the event loop turns between bursts, so timers run and saves happen. */
  bursts: (size, pipelineFor, take) => drain(inSteps(size, BURST, setImmediate).pipe(pipelineFor()), take),

  /** All in one turn of the event loop, as from an array. */
  sync: (size, pipelineFor, take) => drain(inSteps(size, Infinity, setImmediate).pipe(pipelineFor()), take),

  /** One event a millisecond on a virtual clock, so that timers fire as often as they would in real time. */
  live(size, pipelineFor, take) {
    const scheduler = new VirtualTimeScheduler(VirtualAction, Infinity);
    const events$ = inSteps(size, LIVE_STEP, (step) => scheduler.schedule(step, LIVE_STEP));
    const done = drain(events$.pipe(pipelineFor(scheduler)), take);
    scheduler.flush();
    return done;
  },

  async generator(size, pipelineFor, take) {
    function* all() {
      const events = new Events(size);
      while (!events.done) yield events.next();
    }
    for await (const result of iterate(all(), pipelineFor())) take(result);
  },
};
