/** `results` has, for each column, the figures of each round. */

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  // A figure that could not be read spoils the median.
  return values.some(Number.isNaN) ? Number.NaN : (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const shown = (value) =>
  Number.isInteger(value) || Math.abs(value) >= 100 ? value.toFixed(0) : value.toPrecision(Math.abs(value) < 1 ? 2 : 3);

function withSpread(values) {
  const [least, most] = [shown(Math.min(...values)), shown(Math.max(...values))];
  return shown(median(values)) + (least === most ? "" : ` (${least}-${most})`);
}

const valuesOf = (results, column, figure) => results[column]?.map((round) => round[figure] ?? Number.NaN);

/** Of the first column to the second, round by round. Undefined unless both ran. */
function ratiosOf({ columns }, results, figure) {
  const [own, other] = [valuesOf(results, columns[0], figure), valuesOf(results, columns[1], figure)];
  return own && other && own.map((value, round) => value / other[round]);
}

const figuresOf = (results) => Object.keys(Object.values(results)[0][0]);

function describe({ most, least, mostRatio, leastRatio } = {}) {
  const [upper, lower] = [most ?? mostRatio, least ?? leastRatio];
  if (upper === undefined && lower === undefined) return "";
  return `${(mostRatio ?? leastRatio) ? "ratio " : ""}${upper === undefined ? "≥" : "≤"} ${shown(upper ?? lower)}`;
}

export function formatTable(workload, results) {
  const rows = figuresOf(results).map((figure) => {
    const ratios = ratiosOf(workload, results, figure);
    return [
      figure,
      ...Object.keys(results).map((column) => withSpread(valuesOf(results, column, figure))),
      ratios?.every(Number.isFinite) ? withSpread(ratios) : "",
      describe(workload.targets[figure]),
    ];
  });
  const format = ([label, ...cells]) => (label.padEnd(28) + cells.map((cell) => cell.padStart(20)).join("")).trimEnd();
  return [["", ...Object.keys(results), "ratio", "target"], ...rows].map(format).join("\n");
}

/** Why the run has failed. A failure counts in any round and any column, whatever the targets. */
export function shortfalls(workload, results) {
  const failures = Object.keys(results).flatMap((column) =>
    figuresOf(results)
      .filter((figure) => figure.startsWith("failed") && valuesOf(results, column, figure).some((count) => count !== 0))
      .map((figure) => `${figure} on ${column}: ${valuesOf(results, column, figure).join(", ")}`),
  );
  const misses = Object.entries(workload.targets).flatMap(([figure, target]) => {
    const { most, least, mostRatio, leastRatio } = target;
    const values =
      (mostRatio ?? leastRatio) ? ratiosOf(workload, results, figure) : valuesOf(results, workload.columns[0], figure);
    const value = values && median(values);
    const isMet =
      value <= (most ?? mostRatio ?? Number.POSITIVE_INFINITY) &&
      value >= (least ?? leastRatio ?? Number.NEGATIVE_INFINITY);
    return !values || isMet ? [] : `${figure} is ${value.toFixed(3)}, and the target is ${describe(target)}`;
  });
  return [...failures, ...misses];
}
