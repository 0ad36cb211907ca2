import { Failure } from "../../base/failure.ts";
import { quote } from "../../services/settings/values.ts";
import { type Columns, readSheet, type Sheet } from "../../services/sheets/sheet.ts";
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

const COLUMNS: Columns<"prefix" | "perCall" | "perMinute"> = {
  headings: { prefix: /prefix|code/, perCall: /per call|connect|set ?up/, perMinute: /minute|rate|price|cost/ },
  required: ["prefix", "perMinute"],
  unheaded: ([first = ""]) => (/^[+\d]/.test(first) ? ["prefix", "perMinute", "perCall"] : undefined),
  advice: '"prefix", "per minute" and, if you need it, "per call"',
};

export function readRates(text: string): Promise<Sheet<Rate>> {
  const seen = new Map<string, Rate>();
  return readSheet(text, COLUMNS, ({ prefix = "", perMinute = "", perCall }) => {
    const rate = acceptRate(prefix, perMinute, perCall);
    if (!Bun.deepEquals(seen.get(rate.prefix) ?? rate, rate))
      throw new Failure(`${rate.prefix} has another price above`);
    seen.set(rate.prefix, rate);
    return rate;
  });
}
