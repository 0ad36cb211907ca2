/** `results` holds what measure.ts gives, by the server's name. */

const compared = (unit) => ({ cpu: `CPU per ${unit} (µs)`, idle: "idle PSS (MB)", loaded: "loaded PSS (MB)" });

const ratioOf = ({ ringfence, kamailio }, figure) => ringfence && kamailio && ringfence[figure] / kamailio[figure];

export function formatTable({ unit, limits }, results) {
  const each = (figure, digits) => Object.values(results).map((result) => result[figure].toFixed(digits));
  const both = ratioOf(results, "cpu") !== undefined;
  const counts = {
    count: `${unit}s`,
    failed: `failed ${unit}s`,
    repeats: "retransmissions",
    reached: `${unit}s a second`,
  };
  const rows = [
    ["", ...Object.keys(results), ...(both ? ["ratio", "limit"] : [])],
    ...Object.entries(counts).map(([figure, label]) => [label, ...each(figure, 0)]),
    ...Object.entries(compared(unit)).map(([figure, label]) => {
      const verdict = both ? [ratioOf(results, figure).toFixed(2), limits[figure]?.toFixed(2) ?? ""] : [];
      return [label, ...each(figure, 1), ...verdict];
    }),
  ];
  const format = ([label, ...cells]) => (label.padEnd(20) + cells.map((cell) => cell.padStart(11)).join("")).trimEnd();
  return rows.map(format).join("\n");
}

/** Why the run has failed. Limits apply only where both servers ran. */
export function shortfalls({ unit, limits }, results) {
  const failures = Object.entries(results)
    .filter(([, { failed }]) => failed !== 0)
    .map(([name, { failed, count }]) => `${failed} of ${count} ${unit}s failed on ${name}`);
  const excesses = Object.entries(limits).flatMap(([figure, limit]) => {
    const ratio = ratioOf(results, figure);
    if (ratio === undefined || ratio <= limit) return [];
    return `${compared(unit)[figure]} is ${ratio.toFixed(3)} times Kamailio's, and the limit is ${limit}`;
  });
  return [...failures, ...excesses];
}
