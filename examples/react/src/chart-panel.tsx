import { VIEW_BOX, type Chart } from '../../dashboard/charts';

export function ChartPanel({ name, note, chart }: { name: string; note: string; chart: Chart }) {
  return (
    <section aria-label={name}>
      <h2>
        {name} <small>{note}</small> <strong>{chart.headline}</strong>
      </h2>
      <svg viewBox={VIEW_BOX}>
        {chart.levels.map(({ y, label }) => (
          <g key={label} transform={`translate(0 ${y})`}>
            <line x2="596" />
            <text x="606" y="4">
              {label}
            </text>
          </g>
        ))}
        {chart.times.map(({ x, label }) => (
          <text key={label} x={x} y="216" textAnchor="middle">
            {label}
          </text>
        ))}
        {chart.bars.map(({ start, className, shape, title }) => (
          <path key={start} className={className} d={shape}>
            <title>{title}</title>
          </path>
        ))}
      </svg>
    </section>
  );
}
