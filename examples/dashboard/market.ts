// A made-up market, in place of a WebSocket. Each trade follows from its time alone.
import {
  BehaviorSubject,
  combineLatest,
  defer,
  distinctUntilChanged,
  map,
  mergeMap,
  shareReplay,
  startWith,
  timer,
} from 'rxjs';

export interface Trade {
  at: number;
  symbol: string;
  trader: string;
  price: number;
  shares: number;
}

export const TICK = 100;
/** A little more than the charts show, so that their oldest window is whole. */
const HISTORY = 6 * 60_000;

const OTHERS = 'BOLT CUBE DUNE ECHO FERN GALE HALO IRIS JADE KITE LOOM MINT NOVA'.split(' ');

/** Looks random, from 0 to 1, and is the same for the same arguments. */
function noise(step: number, channel: number): number {
  let bits = Math.imul(step ^ (channel * 0x9e3779b9), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 15), 0xc2b2ae35);
  bits = Math.imul(bits ^ (bits >>> 13), 0x27d4eb2f);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

/** Noise that glides from one value to the next in `period` ticks. */
function drift(tick: number, period: number): number {
  const step = Math.floor(tick / period);
  const share = tick / period - step;
  return noise(step, period) * (1 - share) + noise(step + 1, period) * share;
}

const isHalted = (at: number) => at % 240_000 < 15_000;

/** The trade at a multiple of `TICK`, if there is one. */
export function tradeAt(at: number): Trade | undefined {
  const tick = at / TICK;
  if (isHalted(at) || noise(tick, 1) > 0.35 + 0.65 * drift(tick, 200)) return undefined;
  const other = OTHERS[Math.floor(noise(tick, 2) ** 1.5 * OTHERS.length)];
  const atDesk = Math.floor(tick / 40) + Math.floor(noise(tick, 3) * 6);
  return {
    at,
    symbol: noise(tick, 4) < 0.25 ? 'ACME' : other,
    trader: `Desk ${1 + (atDesk % 40)}`,
    price: Math.round(9500 + 600 * drift(tick, 700) + 250 * drift(tick, 110) + 70 * noise(tick, 5)) / 100,
    shares: 1 + Math.floor(noise(tick, 6) * 99),
  };
}

export const paused$ = new BehaviorSubject(false);

const STATUS = {
  trading: { name: 'Trading', text: 'The market halts for 15 s every four minutes, which leaves the gaps.' },
  halted: { name: 'Halted', text: 'No trades come for 15 s, as every four minutes. Time goes on.' },
  paused: { name: 'Paused', text: 'No trades come. Time goes on, so windows end and old ones go.' },
};

export const status$ = combineLatest([paused$, timer(0, TICK).pipe(startWith(0))]).pipe(
  map(([paused]) => STATUS[paused ? 'paused' : isHalted(Date.now()) ? 'halted' : 'trading']),
  distinctUntilChanged(),
);

/** Each subscriber first gets the recent past, so a view that is made anew is full at once. */
export const trades$ = defer(() => {
  let last = 0;
  function* tradesUntilNow() {
    const now = Math.floor(Date.now() / TICK) * TICK;
    const first = Math.max(last + TICK, now - HISTORY);
    last = Math.max(last, now);
    if (paused$.value) return;
    for (let at = first; at <= now; at += TICK) {
      const trade = tradeAt(at);
      if (trade) yield trade;
    }
  }
  return timer(0, TICK).pipe(mergeMap(tradesUntilNow));
}).pipe(shareReplay(HISTORY / TICK));
