/** Plain-text layouts for operations' results. */
import { printable } from "../base/log.ts";

export type Cell = string | number;

/** Aligned columns. An empty cell shows as a dash. */
export function columns(rows: readonly (readonly Cell[])[]): string[] {
  const cells = rows.map((row) => row.map((cell) => printable(String(cell)) || "-"));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [index, cell] of row.entries()) widths[index] = Math.max(widths[index] ?? 0, Bun.stringWidth(cell));
  }
  const pad = (cell: string, index: number) => cell + " ".repeat((widths[index] ?? 0) - Bun.stringWidth(cell));
  return cells.map((row) => row.map(pad).join("  ").trimEnd());
}

/** Columns under headings, or `whenEmpty` if there are no rows. */
export function table(headings: readonly string[], rows: readonly (readonly Cell[])[], whenEmpty: string): string[] {
  return rows.length > 0 ? columns([headings, ...rows]) : [whenEmpty];
}

/** Such as "45 s", "3 min 20 s" or "2 d 4 h". */
export function duration(seconds: number): string {
  const parts = [
    [Math.floor(seconds / 86400), "d"],
    [Math.floor(seconds / 3600) % 24, "h"],
    [Math.floor(seconds / 60) % 60, "min"],
    [seconds % 60, "s"],
  ] as const;
  const first = parts.findIndex(([count]) => count > 0);
  const shown = first < 0 ? parts.slice(-1) : parts.slice(first, first + 2).filter(([count]) => count > 0);
  return shown.map((part) => part.join(" ")).join(" ");
}
