/** Between the items of a table and the rows of Kamailio's htable schema. */
import { fromWire, toWire } from "../../sip/text.ts";
import type { Row } from "../scripting/rows.ts";
import type { Definition, Stored } from "./table.ts";

export const defaultLayout = () => ({
  keyColumn: "key_name",
  keyTypeColumn: "key_type",
  valueTypeColumn: "value_type",
  valueColumn: "key_value",
  expiresColumn: "expires",
  sizeSuffix: "::size",
  /** Whether an item's expiry is saved and loaded with it. */
  keepsExpiry: false,
});

export type Layout = ReturnType<typeof defaultLayout>;

export interface Entry {
  readonly key: string;
  readonly value: Stored;
  /** Seconds since 1970, or 0. */
  readonly expires: number;
}

/** Rows of key type 1 become `key[0]`, `key[1]` and so on, with their count beside them. */
export function entriesOf(rows: readonly Row[], layout: Layout, { columns }: Definition): Entry[] {
  const text = (row: Row, column = ""): string => toWire(String(row[column] ?? ""));
  const [keyColumn, ...valueColumns] = columns;
  if (keyColumn) {
    return rows.map((row) => ({
      key: text(row, keyColumn),
      value: valueColumns.map((each) => text(row, each)).join(","),
      expires: 0,
    }));
  }
  const sizes = new Map<string, number>();
  const entries = rows.map((row) => {
    const [name, value] = [text(row, layout.keyColumn), text(row, layout.valueColumn)];
    const index = Number(row[layout.keyTypeColumn]) === 1 ? (sizes.get(name) ?? 0) : undefined;
    if (index !== undefined) sizes.set(name, index + 1);
    return {
      key: index === undefined ? name : `${name}[${index}]`,
      value: Number(row[layout.valueTypeColumn]) === 1 ? Number.parseInt(value, 10) || 0 : value,
      expires: layout.keepsExpiry ? Number(row[layout.expiresColumn]) || 0 : 0,
    };
  });
  return [
    ...entries,
    ...[...sizes].map(([name, size]) => ({ key: name + layout.sizeSuffix, value: size, expires: 0 })),
  ];
}

export function rowOf({ key, value, expires }: Entry, layout: Layout): Row {
  return {
    [layout.keyColumn]: fromWire(key),
    [layout.keyTypeColumn]: 0,
    [layout.valueTypeColumn]: Number(typeof value === "number"),
    [layout.valueColumn]: fromWire(String(value)),
    [layout.expiresColumn]: layout.keepsExpiry ? expires : 0,
  };
}
