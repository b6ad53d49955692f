import { useMemo, useState } from 'react';
import { CANDLE_SECONDS, candleChart, clockTime, countChart } from '../../dashboard/charts';
import { paused$, status$ } from '../../dashboard/market';
import { activity$, candlesOf, sessions$, topTen$ } from '../../dashboard/views';
import { ChartPanel } from './chart-panel';
import { useLatest } from './use-latest';

export function Dashboard() {
  const [seconds, setSeconds] = useState(10);
  const paused = useLatest(paused$, false);
  const status = useLatest(status$, { name: '', text: '' });
  return (
    <>
      <header>
        <h1>
          Market watch <small>made-up trades, in React</small>
        </h1>
        <label>
          Candle size
          <select
            autoComplete="off"
            value={seconds}
            onChange={(event) => setSeconds(Number(event.target.value))}
          >
            {CANDLE_SECONDS.map((choice) => (
              <option key={choice} value={choice}>
                {choice} s
              </option>
            ))}
          </select>
        </label>
        <button onClick={() => paused$.next(!paused)}>{paused ? 'Resume feed' : 'Pause feed'}</button>
        <p role="status">
          <b className={status.name}>{status.name}</b> {status.text}
        </p>
      </header>
      <main>
        <Candles seconds={seconds} />
        <Activity />
        <TopTen />
        <Sessions />
      </main>
    </>
  );
}

function Candles({ seconds }: { seconds: number }) {
  const candles$ = useMemo(() => candlesOf(seconds), [seconds]);
  const rows = useLatest(candles$, []);
  return <ChartPanel name="ACME" note={`price, in candles of ${seconds} s`} chart={candleChart(rows)} />;
}

function Activity() {
  const rows = useLatest(activity$, []);
  return <ChartPanel name="Trades" note="the last five minutes, by 5 s" chart={countChart(rows)} />;
}

function TopTen() {
  const rows = useLatest(topTen$, []);
  return (
    <section aria-label="Top 10">
      <h2>
        Top 10 <small>shares traded in the last minute</small>
      </h2>
      <div className="rows">
        <table>
          <thead>
            <tr>
              <th>Symbol</th>
              <th className="wide" />
              <th>Shares</th>
            </tr>
          </thead>
          <tbody>
            {rows.map(({ key, value }) => (
              <tr key={key}>
                <td>{key}</td>
                <td>
                  <div className="meter" style={{ width: `${(100 * value) / rows[0].value}%` }} />
                </td>
                <td>{value}</td>
              </tr>
            ))}
          </tbody>
        </table>
        {rows.length === 0 && <p className="empty">Nothing has been traded in the last minute.</p>}
      </div>
    </section>
  );
}

function Sessions() {
  const rows = useLatest(sessions$, []);
  return (
    <section aria-label="Open sessions">
      <h2>
        Open sessions <small>each ends after 10 s with no trade</small> <strong>{rows.length}</strong>
      </h2>
      <div className="rows">
        <table>
          <thead>
            <tr>
              <th>Trader</th>
              <th aria-sort="ascending">Since</th>
              <th>Trades</th>
              <th>Shares</th>
            </tr>
          </thead>
          <tbody>
            {rows.map(({ key, window, value }) => (
              <tr key={key}>
                <td>{key}</td>
                <td>{clockTime(window.start)}</td>
                <td>{value.trades}</td>
                <td>{value.shares}</td>
              </tr>
            ))}
          </tbody>
        </table>
        {rows.length === 0 && <p className="empty">Nobody has traded in the last 10 s.</p>}
      </div>
    </section>
  );
}
