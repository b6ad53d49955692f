// A dashboard whose trades stop soon after its tab is hidden. It tells its server what it shows, ten times a second.
import { Subject } from 'rxjs';
import * as w from '../../../dist/index.js';

const TRADES = 30;
const HIDDEN_AFTER = 15;
const trades$ = new Subject();
const report = { shown: 0, most: 0, longestTimer: 0 };

trades$
  .pipe(
    w.eventTime((time) => time, { idleAfter: '2s' }),
    w.windowAll(w.trailing('10s')),
    w.aggregateWindow(w.countOf()),
    w.liveView(),
  )
  .subscribe(({ current }) => {
    report.shown = current[0]?.value ?? 0;
    report.most = Math.max(report.most, report.shown);
  });

function timeTimers() {
  const start = performance.now();
  setTimeout(() => {
    report.longestTimer = Math.max(report.longestTimer, performance.now() - start);
    timeTimers();
  }, 100);
}

/** The server's answers set the pace, as the network is not throttled. */
async function run() {
  for (let round = 0; ; round++) {
    if (round < TRADES) trades$.next(Date.now());
    if (round === HIDDEN_AFTER) window.open('about:blank', '_blank', 'noopener');
    await fetch('/report', { method: 'POST', body: JSON.stringify({ ...report, hidden: document.hidden }) });
  }
}

timeTimers();
void run();
