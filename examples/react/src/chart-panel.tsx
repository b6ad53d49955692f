import { useState } from 'react';
import { HEIGHT, indexOfBar, indexUnder, startOfBar, VIEW_BOX, type Chart } from '../../dashboard/charts';

export function ChartPanel({ name, note, chart }: { name: string; note: string; chart: Chart }) {
  const [chosenStart, setChosenStart] = useState<number>();
  const index = indexOfBar(chart, chosenStart);
  const chosen = chart.bars.at(index);
  const choose = (index: number) => setChosenStart(startOfBar(chart, index));
  return (
    <section aria-label={name}>
      <h2>
        {name} <small>{note}</small> <strong>{chart.headline}</strong>
      </h2>
      <p className="figures">
        <time>{chosen?.time}</time> {chosen?.figures}
      </p>
      <div className="plot">
        <svg height={HEIGHT} aria-hidden>
          {chart.levels.map(({ y, label }) => (
            <g key={label} transform={`translate(0 ${y})`}>
              <line x2="100%" />
              <text x="100%" dx="8" y="4">
                {label}
              </text>
            </g>
          ))}
          {chart.times.map(({ x, label }) => (
            <text key={label} x={x} y="100%" dy="20" textAnchor="middle">
              {label}
            </text>
          ))}
          <svg viewBox={VIEW_BOX} preserveAspectRatio="none">
            <path className="column" d={chosen?.column} />
            {chart.bars.map(({ start, className, shape, time, figures }) => (
              <path key={start} className={className} d={shape}>
                <title>{`${time} ${figures}`}</title>
              </path>
            ))}
          </svg>
        </svg>
        {chart.message && <p className="empty">{chart.message}</p>}
        {/* An unseen slider over the bars lets keys, fingers and screen readers choose one. */}
        <input
          type="range"
          aria-label={`Figures of ${name}`}
          aria-valuetext={chosen && `${chosen.time} ${chosen.figures}`}
          max={chart.bars.length - 1}
          value={index}
          onChange={(event) => choose(event.target.valueAsNumber)}
          onPointerMove={(event) => event.buttons || choose(indexUnder(chart, event.nativeEvent))}
          onMouseLeave={() => setChosenStart(undefined)}
          onBlur={() => setChosenStart(undefined)}
        />
      </div>
    </section>
  );
}
