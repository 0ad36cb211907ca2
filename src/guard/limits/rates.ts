import { Failure } from "../../base/failure.ts";
import { acceptRows, parseCsv } from "../../services/settings/csv.ts";
import { quote } from "../../services/settings/values.ts";
import type { Collection } from "../../store/collection.ts";

/** What the numbers that start with a prefix cost, in the owner's currency. */
export interface Rate {
  /** In international form. A lone + stands for every number. */
  readonly prefix: string;
  readonly perMinute: number;
  readonly perCall: number;
}

/** Carriers' tables and spreadsheets leave the + out, so a prefix is international with or without it. */
export function acceptRatePrefix(text: string): string {
  const plain = text.replace(/^'|[\s()-]/g, "");
  const digits = plain.replace(/^(\+|00|011)/, "");
  if (plain !== "" && /^([1-9]\d{0,19})?$/.test(digits)) return `+${digits}`;
  throw new Failure(
    `${quote(text)} is not a valid prefix: begin with the country code, as in +4930, or give + for all numbers`,
  );
}

export function acceptAmount(text: string): number {
  const plain = text.replace(/^\s*\p{Sc}|\p{Sc}\s*$/u, "").trim();
  if (/^(\d{1,9}|\d{0,9}[.,]\d{1,12})$/.test(plain) || /^\d([.,]\d+)?e-0?\d$/i.test(plain))
    return Number(plain.replace(",", "."));
  throw new Failure(`${quote(text)} is not a valid amount: give one such as 0.19`);
}

export function acceptRate(prefix: string, perMinute: string, perCall = ""): Rate {
  return {
    prefix: acceptRatePrefix(prefix),
    perMinute: acceptAmount(perMinute),
    perCall: acceptAmount(perCall || "0"),
  };
}

/** That of the longest prefix. */
export function rateFor(rates: Collection<Rate>, international: string): Rate | undefined {
  for (let length = international.length; length > 0; length--) {
    const rate = rates.find(international.slice(0, length));
    if (rate) return rate;
  }
  return undefined;
}

/** Where the prefix and the two prices are. Without headings they come in that order. */
function columnsOf(headings: readonly string[]): number[] {
  const names = headings.map((heading) => heading.toLowerCase());
  const prefix = names.findIndex((name) => /prefix|code/.test(name));
  const perCall = names.findIndex((name) => /per.?call|connect|set.?up/.test(name));
  const perMinute = names.findIndex(
    (name, at) => at !== perCall && at !== prefix && /minute|rate|price|cost/.test(name),
  );
  if (prefix >= 0 && perMinute >= 0) return [prefix, perMinute, perCall];
  throw new Failure('Nothing was imported. Head the columns "prefix", "per minute" and, if you need it, "per call"');
}

export async function parseRates(text: string): Promise<Rate[]> {
  const rows = await parseCsv(text);
  const first = rows[0]?.cells ?? [];
  const headings = first.length > 0 && first.every((cell) => !/^[^\p{L}]*\d/u.test(cell)) ? first : undefined;
  const columns = headings ? columnsOf(headings) : [0, 1, 2];
  const seen = new Map<string, Rate>();
  acceptRows(rows.slice(headings ? 1 : 0), (cells) => {
    if (cells.slice(headings?.length ?? 3).some((cell) => cell !== "")) throw new Failure("it has too many columns");
    const [prefix = "", perMinute = "", perCall] = columns.map((at) => cells[at]);
    const rate = acceptRate(prefix, perMinute, perCall);
    if (!Bun.deepEquals(seen.get(rate.prefix) ?? rate, rate))
      throw new Failure(`${rate.prefix} has another price above`);
    seen.set(rate.prefix, rate);
  });
  return [...seen.values()];
}
