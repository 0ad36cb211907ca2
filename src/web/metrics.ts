import type { Running } from "../control/context.ts";
import { isCounter, type Labelled, SINGLES, TABLES } from "../control/metrics.ts";

const heading = (metric: Labelled): string[] => [
  `# HELP ringfence_${metric.name} ${metric.help}.`,
  `# TYPE ringfence_${metric.name} ${isCounter(metric) ? "counter" : "gauge"}`,
];

/** Prometheus's text format. */
export function renderMetrics(box: Running): string {
  const singles = SINGLES.flatMap((metric) => [...heading(metric), `ringfence_${metric.name} ${metric.read(box)}`]);
  const labelled = TABLES.flatMap(({ label, rows, columns }) =>
    columns.flatMap((metric) => [
      ...heading(metric),
      ...rows(box).map((row) => `ringfence_${metric.name}{${label}="${row}"} ${metric.read(box, row)}`),
    ]),
  );
  return `${[...singles, ...labelled].join("\n")}\n`;
}
